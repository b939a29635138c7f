namespace WflGym.Server.Sessions;

/// <summary>Watches one client for silence.</summary>
internal sealed class Liveness : IDisposable
{
    private const int KeepAlivesPerExpiry = 5;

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
        _clock = options.Clock;
        _onSilent = onHardwareSilent;
        _onExpired = onExpired;
        Expiry = IsHardware ? options.HardwareExpiry : options.SessionExpiry;
        var longest = IsHardware ? HardwareKeepAlive : LongestKeepAlive;
        KeepAlive = TimeSpan.FromTicks(Math.Min(longest.Ticks, Expiry.Ticks / KeepAlivesPerExpiry));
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

    private bool IsHardware => _onSilent is not null;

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

        double milliseconds = Math.Clamp(Math.Ceiling(NextCheckAfter(quiet).TotalMilliseconds), 1, int.MaxValue);
        _timer.Change(TimeSpan.FromMilliseconds(milliseconds), Timeout.InfiniteTimeSpan);
    }

    private TimeSpan NextCheckAfter(TimeSpan quiet)
    {
        if (!IsHardware)
        {
            return Expiry - quiet;
        }

        // A silent client may come back and fall silent again, so hardware is looked at often until it expires.
        return quiet < HardwareSilence ? HardwareSilence - quiet : HardwareKeepAlive;
    }
}
