using System.Collections.Concurrent;
using System.Diagnostics.Metrics;

namespace WflGym.Server.Sessions;

/// <summary>The open sessions of one service: their creation, ownership, expiry and closing.</summary>
internal sealed class SessionTable<TSession>(
    ServiceOptions options,
    ServerTelemetry telemetry,
    UpDownCounter<long> gauge,
    Action<int> requireRoomFor
)
    where TSession : Session
{
    private const int ShortestRequestId = 16;
    private const int LongestRequestId = 128;

    private readonly ConcurrentDictionary<string, Entry> _entries = new();
    private readonly ConcurrentDictionary<(string Identity, string RequestId), Lazy<Task<Entry>>> _requests = new();
    private readonly Lock _membership = new();
    private volatile bool _stopping;
    private int _count;

    /// <summary>Opens a session, or returns the one that the same request opened.</summary>
    public async Task<(TSession Session, Liveness Liveness)> OpenAsync(
        Caller caller,
        string requestId,
        Func<ValueTask<TSession>> create
    )
    {
        if (requestId.Length is (> 0 and < ShortestRequestId) or > LongestRequestId)
        {
            throw WflGymException.Invalid(
                $"Expected a request_id of {ShortestRequestId} to {LongestRequestId} random characters,",
                $"but it has {requestId.Length}. Use a UUID, or leave it empty."
            );
        }

        var key = (caller.Identity, requestId.Length > 0 ? requestId : Guid.NewGuid().ToString());
        var opening = _requests.GetOrAdd(key, _ => new Lazy<Task<Entry>>(() => AddAsync(key, create)));
        var entry = await opening.Value;
        entry.Liveness.Heard();
        return (entry.Session, entry.Liveness);
    }

    /// <summary>
    /// Finds the caller's session, and notes that its client lives. Another's session looks like none.
    /// </summary>
    public TSession Find(string id, string identity)
    {
        if (_stopping)
        {
            throw Session.ShuttingDown();
        }

        if (Owned(id, identity) is not { Closed.IsValueCreated: false } entry)
        {
            throw Session.Lost();
        }

        entry.Liveness.Heard();
        return entry.Session;
    }

    public Task CloseAsync(string id, string identity) => Owned(id, identity)?.Closed.Value ?? Task.CompletedTask;

    public Task StopAsync()
    {
        lock (_membership)
        {
            _stopping = true;
        }

        return Task.WhenAll(_entries.Values.Select(entry => entry.Closed.Value));
    }

    private Entry? Owned(string id, string identity) =>
        _entries.TryGetValue(id, out var entry) && entry.Session.Owner.Identity == identity ? entry : null;

    private async Task<Entry> AddAsync((string, string) key, Func<ValueTask<TSession>> create)
    {
        try
        {
            requireRoomFor(Interlocked.Increment(ref _count));
            var session = await create();
            if (Register(key, session) is { } entry)
            {
                gauge.Add(1);
                telemetry.Log.Opened(session.Name, session.Owner.Name);
                return entry;
            }

            await session.CloseAsync(shuttingDown: true);
            throw Session.ShuttingDown();
        }
        catch
        {
            Forget(key);
            throw;
        }
    }

    private Entry? Register((string, string) key, TSession session)
    {
        lock (_membership)
        {
            if (_stopping)
            {
                return null;
            }

            Action? onSilent = session.IsHardware ? () => MakeSafe(session) : null;
            var liveness = new Liveness(options, onSilent, () => Expire(session.Id));
            var entry = new Entry(session, liveness, new Lazy<Task>(() => RemoveAsync(key, session, liveness)));
            _entries[session.Id] = entry;
            return entry;
        }
    }

    private void MakeSafe(TSession session)
    {
        try
        {
            session.OnClientSilent();
        }
        catch (Exception error)
        {
            telemetry.Log.Failed($"Making {session.Name} safe", error);
        }
    }

    private void Expire(string id)
    {
        if (_entries.TryGetValue(id, out var entry) && !entry.Closed.IsValueCreated)
        {
            // Closing comes first, so that hardware never waits on a log.
            _ = entry.Closed.Value;
            telemetry.Expiries.Add(1);
            telemetry.Log.Expired(entry.Session.Name, entry.Liveness.Expiry.TotalSeconds);
        }
    }

    private async Task RemoveAsync((string, string) key, TSession session, Liveness liveness)
    {
        liveness.Dispose();
        try
        {
            await Task.Yield();
            await session.CloseAsync(_stopping);
        }
        catch (Exception error)
        {
            telemetry.Log.Failed($"Closing {session.Name}", error);
        }

        _entries.TryRemove(session.Id, out _);
        Forget(key);
        gauge.Add(-1);
        telemetry.Log.Closed(session.Name);
    }

    private void Forget((string, string) key)
    {
        _requests.TryRemove(key, out _);
        Interlocked.Decrement(ref _count);
    }

    // Reading Closed starts the closing, once, however many ask for it.
    private sealed record Entry(TSession Session, Liveness Liveness, Lazy<Task> Closed);
}
