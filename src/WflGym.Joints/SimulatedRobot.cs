using System.Collections.Immutable;

namespace WflGym.Joints;

/// <summary>
/// The timing of any robot in MuJoCo: the control period, the targets' delay, and any pace in real time.
/// </summary>
/// <param name="period">The simulated time of a step.</param>
/// <param name="variation">Gives the delay.</param>
/// <param name="clock">Holds steps to real time, if given.</param>
internal abstract class SimulatedRobot(TimeSpan period, Variation variation, TimeProvider? clock) : IRobot
{
    private readonly Queue<(long Due, ImmutableArray<double> Targets)> _onTheWay = new();
    private readonly Pacer _pacer = new(period);
    private readonly long _createdAt = clock?.GetTimestamp() ?? 0;

    // In physics steps.
    private long _now;
    private int _delay;

    public abstract MuJoCo.Simulation Simulation { get; }

    protected Variation Variation => variation;

    public ValueTask<JointReading> ResetAsync(
        ImmutableArray<double> start,
        ulong seed,
        CancellationToken cancellationToken
    )
    {
        // The delay is always drawn, and first, so that no option changes what another draws.
        var random = new NumpyRandom(seed);
        double delay = random.Uniform(variation.Delay, variation.Delay + variation.DelaySpread);
        Begin(start, random);
        _delay = InSteps(delay);
        _onTheWay.Clear();
        _now = 0;
        _pacer.Restart();
        return new(Read());
    }

    public async ValueTask<JointReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken)
    {
        if (clock is null)
        {
            Simulate(targets);
            return Read();
        }

        var due = _pacer.Begin(clock.GetElapsedTime(_createdAt));
        Simulate(targets);
        var remaining = due - clock.GetElapsedTime(_createdAt);
        if (remaining > TimeSpan.Zero)
        {
            await Task.Delay(remaining, clock, cancellationToken).ConfigureAwait(false);
        }

        _pacer.End(clock.GetElapsedTime(_createdAt));
        return Read();
    }

    public abstract ValueTask DisposeAsync();

    /// <summary>
    /// Draws any random dynamics, and stands at the start, holding it until the first targets arrive.
    /// </summary>
    protected abstract void Begin(ImmutableArray<double> start, NumpyRandom random);

    /// <summary>Targets have reached the servos.</summary>
    protected abstract void Aim(ImmutableArray<double> targets);

    protected abstract void Advance(int physicsSteps);

    protected abstract JointReading Read();

    protected int InSteps(double seconds) => (int)Math.Round(seconds / Simulation.TimeStep);

    private void Simulate(ImmutableArray<double> targets)
    {
        long end = _now + InSteps(period.TotalSeconds);
        _onTheWay.Enqueue((_now + _delay, targets));
        if (_onTheWay.Peek().Due < end)
        {
            var arrival = _onTheWay.Dequeue();
            AdvanceTo(arrival.Due);
            Aim(arrival.Targets);
        }

        AdvanceTo(end);
    }

    private void AdvanceTo(long step)
    {
        Advance((int)(step - _now));
        _now = step;
    }
}
