namespace WflGym.Joints;

/// <summary>
/// Keeps readings one period apart, so that the time an agent takes to act does not stretch the period.
/// It reads no clock and never waits, so the robot and the real-time simulator treat lateness alike.
/// </summary>
internal sealed class Pacer(TimeSpan period)
{
    private const double OverrunFactor = 1.1;

    private TimeSpan _due;
    private TimeSpan? _lastReadingAt;

    // The least time that a reading has taken to come in.
    private TimeSpan? _readingTime;

    /// <summary>How long after the reading before it the last action came; null for an episode's first.</summary>
    public TimeSpan? ActionDelay { get; private set; }

    /// <summary>Starts an episode. Its first action may come at any time, since the robot waits at rest.</summary>
    public void Restart() => _lastReadingAt = null;

    /// <summary>Returns when to ask for the reading, for goals written <paramref name="now"/>.</summary>
    public TimeSpan Begin(TimeSpan now)
    {
        ActionDelay = now - _lastReadingAt;

        // An action that has missed half its period gets a whole one, since it could do nothing in a sliver.
        bool isOnTime = ActionDelay < period / 2;
        _due = (isOnTime ? _due : now) + period;
        return _due;
    }

    /// <summary>Notes that the reading is in.</summary>
    /// <returns>The time since the one before, if any, and whether that was over a tenth too long.</returns>
    public (TimeSpan? Period, bool IsOverrun) End(TimeSpan now)
    {
        var elapsed = now - _lastReadingAt;
        bool isOverrun = elapsed > OverrunFactor * period;
        var lag = now - _due;
        bool isLate = lag > period / 2;
        bool isQuickest = _readingTime is null || lag < _readingTime;
        if (isQuickest && !isLate)
        {
            _readingTime = lag;
        }

        if (isOverrun || isLate)
        {
            // Lost time is not made up by shortening the next step. Nor is that step lengthened by the time that its
            // reading takes, which on a slow bus would make it an overrun too, and so every later one.
            _due = now - (_readingTime ?? TimeSpan.Zero);
        }

        _lastReadingAt = now;
        return (elapsed, isOverrun);
    }
}
