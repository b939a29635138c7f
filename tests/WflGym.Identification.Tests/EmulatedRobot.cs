using System.Collections.Immutable;
using WflGym.Dynamixel.Tests;
using WflGym.Environments.AnyRobot;
using WflGym.Environments.DClaw.Tasks;
using WflGym.Rigs.AnyRobot;
using WflGym.Rigs.DClaw;
using WflGym.Robot.Driver;
using WflGym.Robot.Emulation;
using WflGym.Robot.Settings;

namespace WflGym.Identification.Tests;

/// <summary>A robot's tasks on the real driver and the emulator, with the bus on a simulated clock.</summary>
internal sealed class EmulatedRobot : IDisposable
{
    private readonly RobotDriver _driver;

    public EmulatedRobot(RobotSettings settings, double? friction = null)
    {
        Settings = EmulatorFile.Mounted(settings);
        Rig = new EmulatedRig(Settings, TorqueOnBehaviour.KeepsGoal, 0, friction);
        Clock = new VirtualClock(Rig.AdvanceTo);
        _driver = new RobotDriver(Settings, () => new VirtualLine(Rig.Bus, Clock, Settings.Baud), Clock);
        Tasks = new EnvironmentCatalog(Settings.Rig is OwnRobot own ? TasksOf(own) : TasksOfClaw());
    }

    public RobotSettings Settings { get; }

    public EmulatedRig Rig { get; }

    public VirtualClock Clock { get; }

    public EnvironmentCatalog Tasks { get; }

    public static RobotSettings ClawOn(ClawRig rig) =>
        RobotFile.Parse(ClawFile.Example("/dev/absent", rig), "robot.toml");

    public async Task ExciteAsync(string dataset, ulong seed = 0)
    {
        var joints = Settings.Joints.Select(joint => (joint.Name, joint.Limits));
        var task = ExcitedTask.For(await Tasks.ListEnvironmentsAsync(), [.. joints]);
        await new Exciter(task, seed).RunAsync(Tasks, dataset, _ => { }, CancellationToken.None);
    }

    public void Dispose()
    {
        _driver.Dispose();
        Rig.Dispose();
    }

    private IEnumerable<EnvironmentFactory> TasksOf(OwnRobot robot) =>
        JointTasks
            .Describe(robot.Description)
            .Select(task =>
                FactoryOf(task, (inForce, servos) =>
                    new JointEnvironment(inForce, robot.Description, servos, robot.Collisions)
                )
            );

    private IEnumerable<EnvironmentFactory> TasksOfClaw() =>
        ClawTasks.All.Select(task =>
            FactoryOf(task.Description, (inForce, servos) => new ClawEnvironment(inForce, task, servos))
        );

    private EnvironmentFactory FactoryOf(
        EnvironmentDescription task,
        Func<EnvironmentDescription, Servos, IEnvironment> make
    ) => new(task, options => make(task.WithHorizonFrom(options), new Servos(this, task.ControlPeriod!.Value)));

    private sealed class Servos(EmulatedRobot robot, TimeSpan period) : IClaw
    {
        public ClawLimits Limits => ClawOnServos.LimitsOf(robot.Settings);

        public bool CanReach(ClawStart start) => ((ClawOnServos)robot.Settings.Rig).CanReach(start);

        public ValueTask<JointReading> ResetAsync(
            ImmutableArray<double> start,
            ulong seed,
            CancellationToken cancellationToken
        ) => new(robot._driver.Reset(start, period, cancellationToken));

        public ValueTask<JointReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken) =>
            new(robot._driver.Step(targets, cancellationToken));

        public ValueTask DisposeAsync() => default;
    }
}
