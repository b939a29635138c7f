namespace WflGym.Client;

/// <summary>
/// The fast path for steps and actions: one stream, opened on demand. It makes one attempt at a call.
/// When that fails on the way, the caller repeats the call as a unary one, with the same sequence number.
/// </summary>
internal sealed class HotStream<TRequest, TResponse>(Connection connection, Func<CallOptions, AsyncDuplexStreamingCall<TRequest, TResponse>> open) : IDisposable
    where TResponse : class
{
    private AsyncDuplexStreamingCall<TRequest, TResponse>? _call;
    private CancellationTokenSource? _abandon;
    private bool _isUnimplemented;

    /// <summary>The response, or null if the call must be repeated. The repeat also fetches any error, which the server stored or refuses again.</summary>
    public async ValueTask<TResponse?> TryExchangeAsync(TRequest request, CancellationToken cancellationToken)
    {
        if (_isUnimplemented)
        {
            return null;
        }

        var abandon = _abandon ??= new CancellationTokenSource();
        try
        {
            using var registration = cancellationToken.UnsafeRegister(static source => ((CancellationTokenSource)source!).Cancel(), abandon);
            abandon.CancelAfter(connection.Options.AttemptTimeout);
            var call = _call ??= open(new CallOptions(connection.Headers, cancellationToken: abandon.Token));
            await call.RequestStream.WriteAsync(request, CancellationToken.None).ConfigureAwait(false);
            if (await call.ResponseStream.MoveNext(CancellationToken.None).ConfigureAwait(false))
            {
                abandon.CancelAfter(Timeout.Infinite);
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

        Dispose();
        return null;
    }

    public void Dispose()
    {
        Interlocked.Exchange(ref _call, null)?.Dispose();
        Interlocked.Exchange(ref _abandon, null)?.Dispose();
    }
}
