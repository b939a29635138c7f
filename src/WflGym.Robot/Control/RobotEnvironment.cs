using System.Collections.Immutable;
using WflGym.Environments;

namespace WflGym.Robot.Control;

/// <summary>One session's DClawTurn-v0 on the robot. The task is the simulator's; only the claw differs.</summary>
internal sealed class RobotEnvironment : IHardwareEnvironment
{
    private static readonly EnvironmentDescription OnServos = ClawTask.HalfTurn.Description with
    {
        IsHardware = true,
        IsNondeterministic = true,
    };

    private readonly RobotController _robot;
    private readonly ServoClaw _claw;
    private readonly ClawEnvironment _task;

    private RobotEnvironment(RobotController robot, OptionValues options)
    {
        _robot = robot;
        _claw = new ServoClaw(robot);
        _task = new ClawEnvironment(OnServos.WithHorizonFrom(options), ClawTask.HalfTurn, _claw);
    }

    public EnvironmentDescription Description => _task.Description;

    public static EnvironmentFactory Factory(RobotController robot) =>
        new(OnServos, options => new RobotEnvironment(robot, options));

    public ValueTask<ResetResult> ResetAsync(
        ulong? seed,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    ) => _task.ResetAsync(seed, options, cancellationToken);

    public async ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
    {
        var step = await _task.StepAsync(action, cancellationToken).ConfigureAwait(false);
        _robot.Episodes.Add(step);
        if (step.Truncated)
        {
            _robot.Finish(_claw);
        }

        return step;
    }

    public void OnClientSilent() => _ = _robot.ReleaseSilentAsync(_claw);

    public ValueTask DisposeAsync() => _task.DisposeAsync();

    private sealed class ServoClaw(RobotController robot) : IClaw
    {
        public ClawLimits Limits => robot.Settings.Limits;

        public ValueTask<ClawReading> ResetAsync(ulong seed, CancellationToken cancellationToken) =>
            new(robot.ResetAsync(this, cancellationToken));

        public ValueTask<ClawReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken) =>
            new(robot.StepAsync(this, targets, cancellationToken));

        public ValueTask DisposeAsync() => new(robot.ReleaseAsync(this, "The session ended."));
    }
}
