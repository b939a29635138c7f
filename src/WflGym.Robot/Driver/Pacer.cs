namespace WflGym.Robot.Driver;

/// <summary>Keeps readings one period apart, so that the time an agent takes to act does not stretch the period.</summary>
internal sealed class Pacer(TimeSpan period)
{
    private TimeSpan _due;
    private TimeSpan? _lastReadingAt;

    /// <summary>How long the last action took to come after the reading before it; null for an episode's first.</summary>
    public TimeSpan? ActionDelay { get; private set; }

    /// <summary>Starts an episode. Its first action may come at any time, since the claw waits at rest.</summary>
    public void Restart() => _lastReadingAt = null;

    /// <summary>Returns when to ask for the reading, for goals written <paramref name="now"/>.</summary>
    public TimeSpan Begin(TimeSpan now)
    {
        // An action that has missed half its period gets a whole one, rather than a sliver in which it could do nothing.
        ActionDelay = now - _lastReadingAt;
        bool isOnTime = ActionDelay < period / 2;
        return _due = (isOnTime ? _due : now) + period;
    }

    /// <summary>Notes that the reading is in. Returns the time since the one before, if any, and whether that was over a tenth too long.</summary>
    public (TimeSpan? Period, bool IsOverrun) End(TimeSpan now)
    {
        var elapsed = now - _lastReadingAt;
        bool isOverrun = elapsed > 1.1 * period;
        if (isOverrun || now - _due > period / 2)
        {
            // Lost time is not made up by shortening the next step.
            _due = now;
        }

        _lastReadingAt = now;
        return (elapsed, isOverrun);
    }
}
