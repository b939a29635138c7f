using System.Collections.Immutable;
using WflGym.Environments;
using WflGym.Environments.DClaw.Tasks;
using WflGym.Robot.Driver;

namespace WflGym.Robot.Control;

/// <summary>One session's task on the robot. The task is the simulator's; only the claw differs.</summary>
internal sealed class RobotEnvironment : IHardwareEnvironment
{
    /// <summary>The name of the one lease that all tasks share.</summary>
    public const string Machine = "D'Claw";

    private readonly RobotController _robot;
    private readonly ServoClaw _claw;
    private readonly ClawEnvironment _task;
    private readonly OverrunWatch _overruns;

    private RobotEnvironment(RobotController robot, ClawTask task, EnvironmentDescription description)
    {
        _robot = robot;
        _claw = new ServoClaw(robot, description);
        _task = new ClawEnvironment(description, task, _claw);
        _overruns = new OverrunWatch(description.ControlPeriod!.Value);
    }

    public EnvironmentDescription Description => _task.Description;

    /// <summary>
    /// A task that this robot cannot play is listed and refused, since otherwise its simulation would stand in for it.
    /// </summary>
    public static IEnumerable<EnvironmentFactory> Factories(RobotController robot) =>
        ClawTasks.All.Where(task => task.RunsOnRobot).Select(task => Factory(robot, task));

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

        if (_overruns.WarningAfter(step.Diagnostics!) is not { } warning)
        {
            return step;
        }

        _robot.Warn(warning);
        return step with { Diagnostics = new Dictionary<string, object?>(step.Diagnostics!) { ["warning"] = warning } };
    }

    public void OnClientSilent() => _ = _robot.ReleaseSilentAsync(_claw);

    public ValueTask DisposeAsync() => _task.DisposeAsync();

    private static EnvironmentFactory Factory(RobotController robot, ClawTask task)
    {
        string? objection = TaskFit.Objection(task, robot.Settings);
        var description = task.Description with
        {
            Summary = task.Description.Summary + (objection is null ? "" : " This robot cannot play it."),
            IsHardware = true,
            IsNondeterministic = true,
        };
        return new EnvironmentFactory(description, Create) { Machine = Machine };

        RobotEnvironment Create(OptionValues options)
        {
            if (objection is not null)
            {
                throw new WflGymException(ErrorReason.Unsupported, objection);
            }

            return new RobotEnvironment(robot, task, description.WithHorizonFrom(options));
        }
    }

    private sealed class ServoClaw(RobotController robot, EnvironmentDescription task) : IClaw
    {
        public ClawLimits Limits => robot.Settings.Limits;

        public bool CanReach(ClawStart start) => ResetRoutine.CanReach(robot.Settings, start);

        public ValueTask<ClawReading> ResetAsync(ClawStart start, ulong seed, CancellationToken cancellationToken) =>
            new(robot.ResetAsync(this, new EpisodePlan(task.Id, start, task.ControlPeriod!.Value), cancellationToken));

        public ValueTask<ClawReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken) =>
            new(robot.StepAsync(this, targets, cancellationToken));

        public ValueTask DisposeAsync() => new(robot.CloseAsync(this));
    }
}
