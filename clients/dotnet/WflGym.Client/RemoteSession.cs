namespace WflGym.Client;

/// <summary>What remote environments and agents share: an id, sequence numbers, keep-alives and closing.</summary>
internal sealed class RemoteSession : IAsyncDisposable
{
    private readonly Connection _connection;
    private readonly Func<CallOptions, Task> _close;
    private readonly PeriodicTimer _ticks;
    private ulong _sequence;
    private bool _isClosed;

    private RemoteSession(
        Connection connection,
        string id,
        double keepAliveSeconds,
        Func<CallOptions, Task> keepAlive,
        Func<CallOptions, Task> close
    )
    {
        _connection = connection;
        _close = close;
        Id = id;

        // Another implementation may ask for any period, or none.
        double seconds = keepAliveSeconds > 0 ? Math.Clamp(keepAliveSeconds, 0.01, 3600) : 10;
        _ticks = new PeriodicTimer(TimeSpan.FromSeconds(seconds), connection.Options.Clock);
        _ = KeepAliveAsync(keepAlive);
    }

    public string Id { get; }

    /// <summary>The highest sequence number given out so far.</summary>
    public ulong LastSequence => Volatile.Read(ref _sequence);

    public static RemoteSession Of(Connection connection, V1.CreateSessionResponse created)
    {
        var service = connection.Environments;
        string id = created.SessionId;
        return new RemoteSession(
            connection,
            id,
            created.KeepAliveSeconds,
            call => service.KeepSessionAliveAsync(new() { SessionId = id }, call).ResponseAsync,
            call => service.CloseSessionAsync(new() { SessionId = id }, call).ResponseAsync
        );
    }

    public static RemoteSession Of(Connection connection, V1.CreateAgentResponse created)
    {
        var service = connection.Agents;
        string id = created.AgentId;
        return new RemoteSession(
            connection,
            id,
            created.KeepAliveSeconds,
            call => service.KeepAgentAliveAsync(new() { AgentId = id }, call).ResponseAsync,
            call => service.CloseAgentAsync(new() { AgentId = id }, call).ResponseAsync
        );
    }

    public ulong NextSequence() => Interlocked.Increment(ref _sequence);

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _isClosed, true))
        {
            return;
        }

        _ticks.Dispose();
        if (await TryAsync(_close).ConfigureAwait(false) is not null)
        {
            // A second try covers a connection that was cut. If both fail, the session expires by itself.
            await TryAsync(_close).ConfigureAwait(false);
        }
    }

    private async Task KeepAliveAsync(Func<CallOptions, Task> keepAlive)
    {
        while (await _ticks.WaitForNextTickAsync().ConfigureAwait(false))
        {
            if (await TryAsync(keepAlive).ConfigureAwait(false) == ErrorReason.SessionLost)
            {
                return;
            }
        }
    }

    private async Task<ErrorReason?> TryAsync(Func<CallOptions, Task> call)
    {
        try
        {
            var attempt = _connection.Attempt(_connection.Options.AttemptTimeout, CancellationToken.None);
            await call(attempt).ConfigureAwait(false);
            return null;
        }
        catch (RpcException error)
        {
            return error.Reason();
        }
        catch (ObjectDisposedException)
        {
            return ErrorReason.SessionLost;
        }
    }
}
