using Grpc.Core;
using Microsoft.Extensions.Hosting;
using WflGym.Environments;
using WflGym.Server.Sessions;

namespace WflGym.Server.Environments;

internal sealed class EnvironmentGrpcService(
    ServiceOptions options,
    HardwareLeases leases,
    ServerTelemetry telemetry,
    IHostApplicationLifetime lifetime
) : V1.EnvironmentService.EnvironmentServiceBase
{
    private readonly SessionTable<EnvironmentSession> _sessions = new(options, telemetry, telemetry.Sessions, count =>
        ServerLimits.Require(count, options.Limits.MaxSessions, "max-sessions", "open sessions")
    );

    private long _reservedBytes;

    public Task StopAsync() => _sessions.StopAsync();

    public override async Task<V1.ListEnvironmentsResponse> ListEnvironments(
        V1.ListEnvironmentsRequest request,
        ServerCallContext context
    ) =>
        new()
        {
            Environments =
            {
                (await options.Environments.ListEnvironmentsAsync(context.CancellationToken)).Select(
                    EnvironmentMapping.ToProto
                ),
            },
        };

    public override async Task<V1.CreateSessionResponse> CreateSession(
        V1.CreateSessionRequest request,
        ServerCallContext context
    )
    {
        var caller = Caller.Of(context);
        var (session, liveness) = await _sessions.OpenAsync(caller, request.RequestId, () =>
            CreateAsync(request, caller)
        );
        return new()
        {
            SessionId = session.Id,
            Description = session.Description.ToProto(),
            KeepAliveSeconds = liveness.KeepAlive.TotalSeconds,
            ExpirySeconds = liveness.Expiry.TotalSeconds,
        };
    }

    public override async Task<V1.ResetResponse> Reset(V1.ResetRequest request, ServerCallContext context) =>
        await Find(request.SessionId, context).ResetAsync(request, context.CancellationToken);

    public override async Task<V1.StepResponse> Step(V1.StepRequest request, ServerCallContext context) =>
        await Find(request.SessionId, context).StepAsync(request, context.CancellationToken);

    public override Task StepStream(
        IAsyncStreamReader<V1.StepStreamRequest> requestStream,
        IServerStreamWriter<V1.StepStreamResponse> responseStream,
        ServerCallContext context
    )
    {
        var (identity, waiting) = (Caller.IdentityOf(context), context.CancellationToken);
        return RequestStream.AnswerAsync(requestStream, responseStream, AnswerAsync, lifetime.ApplicationStopping);

        async ValueTask<V1.StepStreamResponse> AnswerAsync(V1.StepStreamRequest request)
        {
            var step = request.Step ?? throw RequestStream.Empty("step");
            return new() { Step = await _sessions.Find(step.SessionId, identity).StepAsync(step, waiting) };
        }
    }

    public override async Task<V1.RenderResponse> Render(V1.RenderRequest request, ServerCallContext context)
    {
        var session = Find(request.SessionId, context);
        var (width, height) = request.Size is { } size
            ? (size.Width.ToCount(), size.Height.ToCount())
            : session.Description.FrameSize ?? default;
        ServerLimits.Require(
            Math.Max(width, height),
            options.Limits.MaxFrameSide,
            "max-frame-side",
            "pixels along a frame's side"
        );
        return new()
        {
            Frame = (
                await session.RenderAsync(request.Copy.ToCount(), width, height, context.CancellationToken)
            ).ToProto(),
        };
    }

    public override Task<V1.KeepSessionAliveResponse> KeepSessionAlive(
        V1.KeepSessionAliveRequest request,
        ServerCallContext context
    )
    {
        Find(request.SessionId, context);
        return Task.FromResult(new V1.KeepSessionAliveResponse());
    }

    public override async Task<V1.CloseSessionResponse> CloseSession(
        V1.CloseSessionRequest request,
        ServerCallContext context
    )
    {
        await _sessions.CloseAsync(request.SessionId, Caller.IdentityOf(context));
        return new();
    }

    private EnvironmentSession Find(string id, ServerCallContext context) =>
        _sessions.Find(id, Caller.IdentityOf(context));

    private async ValueTask<EnvironmentSession> CreateAsync(V1.CreateSessionRequest request, Caller caller)
    {
        var (factory, limits) = (options.Environments.Find(request.EnvironmentId), options.Limits);
        long copies = Math.Max(request.Copies, 1);
        long observationBytes = factory.Description.ObservationSpace.Leaves.Sum(leaf =>
            (long)leaf.Length * leaf.DType.Size()
        );
        ServerLimits.Require(copies, limits.MaxBatchSize, "max-batch-size", "copies in a session");
        ServerLimits.Require(
            copies * observationBytes,
            limits.MaxMessageBytes,
            "max-message-bytes",
            "bytes in a batch of observations"
        );

        long bytes = copies * (factory.BytesPerCopy + observationBytes);
        try
        {
            ServerLimits.Require(
                Interlocked.Add(ref _reservedBytes, bytes),
                limits.MaxEnvironmentBytes,
                "max-environment-bytes",
                "bytes of environments"
            );
            var autoreset =
                request.AutoresetMode == V1.AutoresetMode.Unspecified
                    ? AutoresetMode.Disabled
                    : (AutoresetMode)request.AutoresetMode;
            var batch = await options.Environments.OpenBatchAsync(
                request.EnvironmentId,
                (int)copies,
                request.Options.ToCore(),
                autoreset
            );
            return new EnvironmentSession((LocalEnvironmentBatch)batch, caller, leases, telemetry, Unreserve);
        }
        catch
        {
            Unreserve();
            throw;
        }

        void Unreserve() => Interlocked.Add(ref _reservedBytes, -bytes);
    }
}
