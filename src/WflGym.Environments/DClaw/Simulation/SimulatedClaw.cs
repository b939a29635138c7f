using System.Collections.Immutable;
using System.Xml.Linq;
using WflGym.Environments.DClaw.Model;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>The claw in MuJoCo, under position control.</summary>
/// <param name="physics">Whose claw it is.</param>
/// <param name="period">The simulated time of a step.</param>
/// <param name="variation">How it departs from that.</param>
/// <param name="clock">Holds steps to real time, if given.</param>
internal sealed class SimulatedClaw(ClawPhysics physics, TimeSpan period, ClawVariation variation, TimeProvider? clock)
    : IClaw
{
    private readonly Queue<(long Due, ImmutableArray<double> Targets)> _onTheWay = new();
    private readonly Pacer _pacer = new(period);
    private readonly long _createdAt = clock?.GetTimestamp() ?? 0;
    private MuJoCo.Simulation _simulation = variation.ChangesServos
        ? Start(variation.WithServos(physics.Load()))
        : new(physics.Model);

    // In physics steps.
    private long _now;
    private int _delay;

    public ClawLimits Limits => physics.Limits;

    public ValueTask<ClawReading> ResetAsync(ClawStart start, ulong seed, CancellationToken cancellationToken)
    {
        // The delay is always drawn, and first, so that no option changes what another draws.
        var random = new NumpyRandom(seed);
        _delay = InSteps(random.Uniform(variation.Delay, variation.Delay + variation.DelaySpread));
        if (variation.IsRandomised)
        {
            var drawn = variation.WithServos(DynamicsRandomisation.Draw(physics.Load(), random));
            using var previous = Interlocked.Exchange(ref _simulation, Start(drawn));
        }

        Place(start);
        _simulation.Step(physics.StepsAtReset);
        _onTheWay.Clear();
        _now = 0;
        _pacer.Restart();
        return new(Read());
    }

    public async ValueTask<ClawReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken)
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

    public NdArray Render(ClawGoal? goal, int width, int height) =>
        physics.Picture.Draw(_simulation, goal, width, height);

    public ValueTask DisposeAsync()
    {
        _simulation.Dispose();
        return default;
    }

    private static MuJoCo.Simulation Start(XElement document)
    {
        using var model = ClawDocument.Compile(document);
        return new MuJoCo.Simulation(model);
    }

    private void Place(ClawStart start)
    {
        _simulation.Reset();
        start.Fingers.CopyTo(_simulation.Positions);
        _simulation.Positions[Claw.Valve..].Fill(start.Valve);

        // The fingers hold their start until the first targets arrive.
        start.Fingers.CopyTo(_simulation.Controls);
    }

    private void Simulate(ImmutableArray<double> targets)
    {
        long end = _now + InSteps(period.TotalSeconds);
        _onTheWay.Enqueue((_now + _delay, targets));
        if (_onTheWay.Peek().Due < end)
        {
            var arrival = _onTheWay.Dequeue();
            AdvanceTo(arrival.Due);
            arrival.Targets.CopyTo(_simulation.Controls);
        }

        AdvanceTo(end);
    }

    private int InSteps(double seconds) => (int)Math.Round(seconds / _simulation.TimeStep);

    private void AdvanceTo(long step)
    {
        _simulation.Step((int)(step - _now));
        _now = step;
    }

    private ClawReading Read() => new([.. _simulation.Positions], [.. _simulation.Velocities]);
}
