using System.Runtime.CompilerServices;

namespace WflGym.Client;

/// <summary>
/// The fast path for steps and actions: one stream, opened on demand. It makes one attempt at a call.
/// When that fails, the caller repeats the call as a unary one, with the same sequence number.
/// </summary>
internal sealed class HotStream<TRequest, TResponse>(
    Connection connection,
    Func<CallOptions, AsyncDuplexStreamingCall<TRequest, TResponse>> open
) : IDisposable
    where TResponse : class
{
    private const long Idle = long.MaxValue;

    private AsyncDuplexStreamingCall<TRequest, TResponse>? _call;
    private Timer? _watchdog;
    private long _deadline = Idle;
    private bool _isUnimplemented;

    /// <summary>
    /// The response, or null if the call must be repeated.
    /// The repeat also fetches any error, which the server stored or refuses again.
    /// </summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<TResponse?> TryExchangeAsync(TRequest request, CancellationToken cancellationToken)
    {
        if (_isUnimplemented || cancellationToken.IsCancellationRequested)
        {
            return null;
        }

        try
        {
            var call = _call ?? Open();
            using var registration = cancellationToken.UnsafeRegister(
                static stream => ((IDisposable)stream!).Dispose(),
                this
            );
            long allowed = (long)connection.Options.AttemptTimeout.TotalMilliseconds;
            Volatile.Write(ref _deadline, Environment.TickCount64 + allowed);
            await call.RequestStream.WriteAsync(request, CancellationToken.None).ConfigureAwait(false);
            if (await call.ResponseStream.MoveNext(CancellationToken.None).ConfigureAwait(false))
            {
                return call.ResponseStream.Current;
            }
        }
        catch (RpcException error)
        {
            _isUnimplemented = error.StatusCode == StatusCode.Unimplemented && error.DetailedReason() is null;
        }
        catch (Exception error) when (error is IOException or InvalidOperationException or OperationCanceledException)
        {
            // The stream had already ended.
        }
        finally
        {
            Volatile.Write(ref _deadline, Idle);
        }

        Dispose();
        return null;
    }

    public void Dispose()
    {
        Interlocked.Exchange(ref _watchdog, null)?.Dispose();
        Interlocked.Exchange(ref _call, null)?.Dispose();
    }

    // A stream has no deadline for each message, and one slow timer costs less than setting a timer for each.
    private AsyncDuplexStreamingCall<TRequest, TResponse> Open()
    {
        var period = connection.Options.AttemptTimeout / 4;
        _watchdog = new Timer(_ => AbandonIfOverdue(), null, period, period);
        var call = open(new CallOptions(connection.Headers));
        _call = call;
        return call;
    }

    private void AbandonIfOverdue()
    {
        if (Environment.TickCount64 > Volatile.Read(ref _deadline))
        {
            Dispose();
        }
    }
}
