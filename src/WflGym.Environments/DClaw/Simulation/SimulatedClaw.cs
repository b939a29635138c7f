using System.Collections.Immutable;
using WflGym.Environments.DClaw.Model;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>The claw in MuJoCo, under ROBEL's position control.</summary>
/// <param name="randomisesDynamics">Whether each reset compiles a model of its own.</param>
/// <param name="delay">Each episode's targets take effect after from Least to Least + Spread seconds.</param>
/// <param name="clock">Holds steps to real time, if given.</param>
internal sealed class SimulatedClaw(bool randomisesDynamics, (double Least, double Spread) delay, TimeProvider? clock)
    : IClaw
{
    private readonly Queue<(long Due, ImmutableArray<double> Targets)> _onTheWay = new();
    private readonly Pacer _pacer = new(Claw.ControlPeriod);
    private readonly long _createdAt = clock?.GetTimestamp() ?? 0;
    private MuJoCo.Simulation _physics = new(ClawDocument.Nominal);

    // In physics steps.
    private long _now;
    private int _delay;

    public ClawLimits Limits => ClawLimits.Widest;

    public ValueTask<ClawReading> ResetAsync(ulong seed, CancellationToken cancellationToken)
    {
        // The delay is always drawn, and first, so that no option changes what another draws.
        var random = new NumpyRandom(seed);
        _delay = InSteps(random.Uniform(delay.Least, delay.Least + delay.Spread));
        if (randomisesDynamics)
        {
            using var model = ClawDocument.Compile(DynamicsRandomisation.Draw(random));
            using var previous = Interlocked.Exchange(ref _physics, new MuJoCo.Simulation(model));
        }

        _physics.Reset();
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

    public NdArray Render(int width, int height) => ClawPicture.Draw(_physics, width, height);

    public ValueTask DisposeAsync()
    {
        _physics.Dispose();
        return default;
    }

    private void Simulate(ImmutableArray<double> targets)
    {
        long end = _now + InSteps(Claw.ControlPeriod.TotalSeconds);
        _onTheWay.Enqueue((_now + _delay, targets));
        if (_onTheWay.Peek().Due < end)
        {
            var arrival = _onTheWay.Dequeue();
            AdvanceTo(arrival.Due);
            arrival.Targets.CopyTo(_physics.Controls);
        }

        AdvanceTo(end);
    }

    private int InSteps(double seconds) => (int)Math.Round(seconds / _physics.TimeStep);

    private void AdvanceTo(long step)
    {
        _physics.Step((int)(step - _now));
        _now = step;
    }

    private ClawReading Read() => new([.. _physics.Positions], [.. _physics.Velocities]);
}
