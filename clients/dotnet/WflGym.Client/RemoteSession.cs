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
        (_connection, Id, _close) = (connection, id, close);
        _ticks = new PeriodicTimer(
            TimeSpan.FromSeconds(keepAliveSeconds > 0 ? Math.Clamp(keepAliveSeconds, 0.01, 3600) : 10),
            connection.Options.Clock
        );
        _ = KeepAliveAsync(keepAlive);
    }

    public string Id { get; }

    /// <summary>The highest sequence number given out so far.</summary>
    public ulong LastSequence => Volatile.Read(ref _sequence);

    public static RemoteSession Of(Connection connection, V1.CreateSessionResponse created) =>
        new(
            connection,
            created.SessionId,
            created.KeepAliveSeconds,
            call =>
                connection
                    .Environments.KeepSessionAliveAsync(new() { SessionId = created.SessionId }, call)
                    .ResponseAsync,
            call =>
                connection.Environments.CloseSessionAsync(new() { SessionId = created.SessionId }, call).ResponseAsync
        );

    public static RemoteSession Of(Connection connection, V1.CreateAgentResponse created) =>
        new(
            connection,
            created.AgentId,
            created.KeepAliveSeconds,
            call => connection.Agents.KeepAgentAliveAsync(new() { AgentId = created.AgentId }, call).ResponseAsync,
            call => connection.Agents.CloseAgentAsync(new() { AgentId = created.AgentId }, call).ResponseAsync
        );

    public ulong NextSequence() => Interlocked.Increment(ref _sequence);

    public async ValueTask DisposeAsync()
    {
        if (!Interlocked.Exchange(ref _isClosed, true))
        {
            _ticks.Dispose();

            // A second try covers a connection that was cut. If both fail, the session expires by itself.
            _ =
                await TryAsync(_close).ConfigureAwait(false) is null
                || await TryAsync(_close).ConfigureAwait(false) is null;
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
            await call(_connection.Attempt(_connection.Options.AttemptTimeout, CancellationToken.None))
                .ConfigureAwait(false);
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
