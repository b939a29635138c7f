using Google.Protobuf;
using Grpc.Core;
using Grpc.Core.Interceptors;

namespace WflGym.Server.Access;

/// <summary>
/// Turns whatever a service throws into the status and details of errors.proto. Stack traces stay in the log.
/// </summary>
internal sealed class ErrorInterceptor(ServerTelemetry telemetry) : Interceptor
{
    public static WflGymException Unexpected(string operation, Exception error, ServerTelemetry telemetry)
    {
        telemetry.Log.Failed(operation, error);
        return new WflGymException(
            ErrorReason.Internal,
            $"{operation} failed with {error.GetType().Name}: {error.Message} The server's log has more."
        );
    }

    public static WflGymException Unparsable() =>
        WflGymException.Invalid(
            $"Expected this call's protobuf message, nested under 100 deep, but could not parse the request.",
            $"Check the client's stubs."
        );

    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request,
        ServerCallContext context,
        UnaryServerMethod<TRequest, TResponse> continuation
    )
    {
        try
        {
            return await continuation(request, context);
        }
        catch (Exception error) when (error is not RpcException)
        {
            throw Translate(error, context);
        }
    }

    public override async Task DuplexStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context,
        DuplexStreamingServerMethod<TRequest, TResponse> continuation
    )
    {
        try
        {
            await continuation(requestStream, responseStream, context);
        }
        catch (IOException)
        {
            // Sessions wrap their own failures, so this is the connection, which may break before the call's token says
            // so.
            throw new RpcException(Status.DefaultCancelled);
        }
        catch (Exception error) when (error is not RpcException)
        {
            throw Translate(error, context);
        }
    }

    private RpcException Translate(Exception error, ServerCallContext context)
    {
        bool isCancelled = error is OperationCanceledException || context.CancellationToken.IsCancellationRequested;
        if (isCancelled && error is not WflGymException)
        {
            return new RpcException(Status.DefaultCancelled);
        }

        var known = error switch
        {
            WflGymException expected => expected,
            InvalidProtocolBufferException => Unparsable(),
            _ => Unexpected(context.Method, error, telemetry),
        };
        telemetry.CountError(known.Reason);
        if (known.IsRefusal || known.Reason is ErrorReason.SessionLost or ErrorReason.Unavailable)
        {
            telemetry.Log.Refused(context.Method, known.Reason, known.Message);
        }
        else
        {
            telemetry.Log.Faulted(context.Method, known.Reason, known.Message);
        }

        return known.ToRpc();
    }
}
