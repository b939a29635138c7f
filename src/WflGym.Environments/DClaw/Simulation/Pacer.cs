namespace WflGym.Environments.DClaw.Simulation;

/// <summary>Holds steps to a steady period. A caller's thinking time counts toward it, and lost time is not made up.</summary>
internal sealed class Pacer(TimeProvider clock, TimeSpan period)
{
    private long _origin;
    private TimeSpan _due;

    public void Restart() => (_origin, _due) = (clock.GetTimestamp(), TimeSpan.Zero);

    public Task WaitAsync(CancellationToken cancellationToken)
    {
        var now = clock.GetElapsedTime(_origin);
        _due = (_due + period > now ? _due : now) + period;
        return Task.Delay(_due - now, clock, cancellationToken);
    }
}
