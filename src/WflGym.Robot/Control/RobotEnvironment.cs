using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Control;

/// <summary>One session's task on the robot. The task is the simulator's; only the joints differ.</summary>
internal sealed class RobotEnvironment : IHardwareEnvironment
{
    /// <summary>The name of the one lease that all tasks share.</summary>
    public const string Machine = "robot";

    private readonly RobotController _robot;
    private readonly Servos _servos;
    private readonly IEnvironment _task;
    private readonly OverrunWatch _overruns;

    private RobotEnvironment(RobotController robot, EnvironmentDescription description, TaskMaker makeTask)
    {
        _robot = robot;
        _servos = new Servos(robot, description);
        _task = makeTask(description, _servos);
        _overruns = new OverrunWatch(description.ControlPeriod!.Value);
    }

    public delegate IEnvironment TaskMaker(EnvironmentDescription description, IRobot joints);

    public EnvironmentDescription Description => _task.Description;

    /// <summary>
    /// A task that this robot cannot run is listed and refused, since otherwise its simulation would stand in for it.
    /// </summary>
    public static EnvironmentFactory Factory(
        RobotController robot,
        EnvironmentDescription task,
        string? objection,
        TaskMaker makeTask
    )
    {
        var description = task with
        {
            Summary = task.Summary + (objection is null ? "" : " This robot cannot run it."),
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

            return new RobotEnvironment(robot, description.WithHorizonFrom(options), makeTask);
        }
    }

    /// <summary>Why the bus is too slow for a task, and what to change; null if it is not.</summary>
    public static string? ObjectionOfBus(EnvironmentDescription task, RobotSettings settings)
    {
        var period = task.ControlPeriod!.Value;
        var onTheWire = DynamixelBus.StepTime(settings.Ids, settings.Baud);
        if (onTheWire < period / 2)
        {
            return null;
        }

        return Invariant($"{task.Id} needs a step every {period.TotalMilliseconds} ms, ")
            + Invariant($"but at {settings.Baud} baud its packets alone take {onTheWire.TotalMilliseconds:0} ms. ")
            + "Set the servos and the robot's file to 1000000 baud or more.";
    }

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
            _robot.Finish(_servos);
        }

        if (_overruns.WarningAfter(step.Diagnostics!) is not { } warning)
        {
            return step;
        }

        _robot.Warn(warning);
        return step with { Diagnostics = new Dictionary<string, object?>(step.Diagnostics!) { ["warning"] = warning } };
    }

    public void OnClientSilent() => _ = _robot.ReleaseSilentAsync(_servos);

    public ValueTask DisposeAsync() => _task.DisposeAsync();

    private sealed class Servos(RobotController robot, EnvironmentDescription task) : IRobot
    {
        public ValueTask<JointReading> ResetAsync(
            ImmutableArray<double> start,
            ulong seed,
            CancellationToken cancellationToken
        ) => new(robot.ResetAsync(this, new EpisodePlan(task.Id, start, task.ControlPeriod!.Value), cancellationToken));

        public ValueTask<JointReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken) =>
            new(robot.StepAsync(this, targets, cancellationToken));

        public ValueTask DisposeAsync() => new(robot.CloseAsync(this));
    }
}
