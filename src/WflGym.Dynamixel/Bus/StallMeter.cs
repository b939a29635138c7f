namespace WflGym.Dynamixel.Bus;

/// <summary>Notices when the host was held up, so that the servos are not blamed. Any thread may read it.</summary>
internal sealed class StallMeter(Clock clock)
{
    // A host that drives servos sends something every 0.1 s, and the shortest watchdog that it sets is 0.3 s.
    private static readonly TimeSpan Shortest = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private TimeSpan _activeAt;
    private TimeSpan _excused = TimeSpan.MaxValue;
    private (TimeSpan Length, TimeSpan End)? _last;

    /// <summary>The length of a stall that has just ended, or is going on.</summary>
    public TimeSpan? Recent
    {
        get
        {
            lock (_gate)
            {
                Measure();
                return clock.Now - _last?.End <= Memory ? _last?.Length : null;
            }
        }
    }

    /// <summary>The sentence that tells a user of a stall.</summary>
    public static string Describe(TimeSpan stall) =>
        Invariant($"The server itself was starved of CPU or suspended for {stall.TotalMilliseconds:0} ms. ")
        + "Give it a less busy machine or a higher priority.";

    /// <summary>Notes that the host is running, and may now wait this long for servos.</summary>
    public void NoteActivity(TimeSpan excused = default)
    {
        lock (_gate)
        {
            Measure();
            _activeAt = clock.Now;
            _excused = excused;
        }
    }

    private void Measure()
    {
        var quiet = clock.Now - _activeAt;
        if (quiet > Shortest && quiet - Shortest > _excused)
        {
            _last = (quiet, clock.Now);
        }
    }
}
