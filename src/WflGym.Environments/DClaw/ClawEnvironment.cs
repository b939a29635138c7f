using System.Collections.Immutable;

namespace WflGym.Environments.DClaw;

/// <summary>
/// A task on a claw, which it owns. Actions, observations, rewards and info are the same on every claw.
/// </summary>
/// <param name="description">The task's description, with whatever the claw adds to it.</param>
/// <param name="task">Which task.</param>
/// <param name="claw">Simulated or on servos.</param>
/// <param name="observationNoise">
/// See <see cref="ClawObservation.WithNoise"/>. Targets, rewards and info are free of it.
/// </param>
internal sealed class ClawEnvironment(
    EnvironmentDescription description,
    ClawTask task,
    IClaw claw,
    double observationNoise = 0
) : IEnvironment
{
    private NumpyRandom _random = new();
    private ClawReading? _reading;
    private int _steps;

    public EnvironmentDescription Description => description;

    public async ValueTask<ResetResult> ResetAsync(
        ulong? seed,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    )
    {
        _random = seed is null ? _random : new NumpyRandom(seed);
        _reading = await claw.ResetAsync(_random.NextUInt64(), cancellationToken).ConfigureAwait(false);
        _steps = 0;
        return new ResetResult(Observe(_reading)) { Info = Inform(_reading), Diagnostics = _reading.Diagnostics };
    }

    public async ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
    {
        double[] wanted = WantedAngles(action.Array);
        _reading = await claw.StepAsync(WithinLimits(wanted), cancellationToken).ConfigureAwait(false);
        _steps++;
        var reward = new RewardPair(task.Reward(ValveAngle(_reading)), ClawTask.Punishment(wanted));
        return new StepResult(Observe(_reading), reward, Terminated: false, Truncated: _steps >= description.Horizon)
        {
            Info = Inform(_reading),
            Diagnostics = _reading.Diagnostics,
        };
    }

    public ValueTask<NdArray> RenderAsync(int width, int height, CancellationToken cancellationToken) =>
        new(claw.Render(width, height));

    public ValueTask DisposeAsync() => claw.DisposeAsync();

    /// <summary>q + Δq, before the range clips it.</summary>
    private double[] WantedAngles(NdArray action)
    {
        double maxStep = claw.Limits.MaxStep;
        var wanted = new double[Claw.FingerJoints];
        for (int joint = 0; joint < wanted.Length; joint++)
        {
            double change = Math.Clamp(action[joint] * ClawLimits.Widest.MaxStep, -maxStep, maxStep);
            wanted[joint] = _reading!.Angles[joint] + change;
        }

        return wanted;
    }

    private ImmutableArray<double> WithinLimits(double[] wanted)
    {
        var limits = claw.Limits;
        Span<double> targets = stackalloc double[Claw.FingerJoints];
        for (int joint = 0; joint < targets.Length; joint++)
        {
            targets[joint] = Math.Clamp(wanted[joint], limits.Low[joint], limits.High[joint]);
        }

        return [.. targets];
    }

    private double ValveAngle(ClawReading reading) => task.Wrap(reading.Angles[Claw.Valve]);

    private SpaceValue Observe(ClawReading reading)
    {
        var seen = observationNoise > 0 ? ClawObservation.WithNoise(reading, observationNoise, _random) : reading;
        return ClawObservation.Of(seen, task);
    }

    private Dictionary<string, object?> Inform(ClawReading reading)
    {
        double valve = ValveAngle(reading);
        var safety = SafetyCounts.Of(reading);
        return new(5)
        {
            ["is_success"] = task.IsSuccess(valve),
            [ClawTask.ValveAngleInfo] = valve,
            ["safety_pos_violation"] = safety.Position,
            ["safety_vel_violation"] = safety.Velocity,
            ["safety_current_violation"] = safety.Current,
        };
    }
}
