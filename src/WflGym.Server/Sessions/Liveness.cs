namespace WflGym.Server.Sessions;

/// <summary>Watches one client for silence.</summary>
internal sealed class Liveness : IDisposable
{
    private static readonly TimeSpan HardwareKeepAlive = TimeSpan.FromSeconds(0.2);
    private static readonly TimeSpan LongestKeepAlive = TimeSpan.FromSeconds(10);

    // Three missed keep-alives, which leaves 0.3 s to make a robot safe within the second.
    private static readonly TimeSpan HardwareSilence = TimeSpan.FromSeconds(0.7);

    private readonly TimeProvider _clock;
    private readonly Action? _onSilent;
    private readonly Action _onExpired;
    private readonly ITimer _timer;
    private long _heardAt;
    private long _reportedHeardAt = long.MinValue;

    public Liveness(ServiceOptions options, Action? onHardwareSilent, Action onExpired)
    {
        (_clock, _onSilent, _onExpired) = (options.Clock, onHardwareSilent, onExpired);
        Expiry = onHardwareSilent is null ? options.SessionExpiry : options.HardwareExpiry;
        KeepAlive = TimeSpan.FromTicks(
            Math.Min((onHardwareSilent is null ? LongestKeepAlive : HardwareKeepAlive).Ticks, Expiry.Ticks / 5)
        );
        Heard();

        // The timer outlives the request that made the session, and must not keep its context alive.
        using (ExecutionContext.SuppressFlow())
        {
            _timer = _clock.CreateTimer(_ => Check(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }

        Check();
    }

    public TimeSpan KeepAlive { get; }

    public TimeSpan Expiry { get; }

    public void Heard() => Volatile.Write(ref _heardAt, _clock.GetTimestamp());

    public void Dispose() => _timer.Dispose();

    private void Check()
    {
        long heardAt = Volatile.Read(ref _heardAt);
        var quiet = _clock.GetElapsedTime(heardAt);
        if (_onSilent is not null && quiet >= HardwareSilence && _reportedHeardAt != heardAt)
        {
            _reportedHeardAt = heardAt;
            _onSilent();
        }

        if (quiet >= Expiry)
        {
            _onExpired();
            return;
        }

        // A silent client may come back and fall silent again, so hardware is looked at often until it expires.
        var due =
            _onSilent is null ? Expiry - quiet
            : quiet < HardwareSilence ? HardwareSilence - quiet
            : HardwareKeepAlive;
        _timer.Change(
            TimeSpan.FromMilliseconds(Math.Clamp(Math.Ceiling(due.TotalMilliseconds), 1, int.MaxValue)),
            Timeout.InfiniteTimeSpan
        );
    }
}
