using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Dynamixel.Tests;
using WflGym.Robot.BringUp;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

/// <summary>The real driver on the emulated rig with the shipped settings, in virtual time: exact, and fast.</summary>
internal sealed class VirtualRobot : IDisposable
{
    private Lazy<RobotDriver> _driver;

    public VirtualRobot(
        Func<RobotSettings, RobotSettings>? change = null,
        TorqueOnBehaviour behaviour = TorqueOnBehaviour.KeepsGoal,
        int seed = 0,
        double? friction = null,
        ClawRig rig = ClawRig.Valve,
        RobotSettings? own = null
    )
    {
        var shipped = own ?? ShippedFor(rig);
        Settings = change?.Invoke(shipped) ?? shipped;
        Rig = new EmulatedRig(shipped, behaviour, seed, friction);
        Rig.Bus.RequestSent += Sent.Add;
        Clock = new VirtualClock(now =>
        {
            Rig.AdvanceTo(now);
            TimePassed?.Invoke();
        });
        _driver = new(NewDriver);
    }

    public event Action? TimePassed;

    public static RobotSettings Shipped { get; } = ShippedFor(ClawRig.Valve);

    public static ZeroPose ZeroPose => new(Shipped.ZeroCounts, Shipped.Frames);

    /// <summary>A change counts only until the driver is first used.</summary>
    public RobotSettings Settings { get; set; }

    public EmulatedRig Rig { get; }

    public VirtualClock Clock { get; }

    public RobotDriver Driver => _driver.Value;

    public List<Packet> Sent { get; } = [];

    public double[] Angles => [.. Rig.Status.Servos.Select(servo => servo.Angle)];

    public int[] Powered => [.. Rig.Servos.Where(servo => servo.TorqueOn).Select(servo => (int)servo.Id)];

    public bool WasEverPowered =>
        Sent.Exists(packet => packet is { Instruction: Instruction.SyncWrite, Parameters: [64, 0, 1, 0, _, 1, ..] });

    public static RobotSettings ShippedFor(ClawRig rig) =>
        Calibrated(RobotFile.Parse(ClawFile.Example("/dev/absent", rig), "robot.toml"));

    public static RobotSettings Calibrated(RobotSettings settings) => EmulatorFile.Mounted(settings);

    /// <summary>As when the server is killed, and another starts.</summary>
    public void ForgetDriver() => _driver = new(NewDriver);

    public ISerialLine Open(int baud) => new VirtualLine(Rig.Bus, Clock, baud, () => Rig.IsPlugged);

    /// <summary>The goal that a servo holds, as an angle.</summary>
    public double GoalOf(int joint) => Settings.AngleOf(joint, Rig.Servos[joint].Memory[ControlTable.GoalPosition]);

    public RobotCheck Check() => new RobotCheck(Settings, Open, Clock).Run(CancellationToken.None);

    /// <summary>Calibrates, and runs with the result from then on.</summary>
    public ZeroPose Calibrate(Action? pose = null)
    {
        var zero = Calibration.Measure(
            Settings,
            () => Open(Settings.Baud),
            Clock,
            pose ?? Stay,
            CancellationToken.None
        );
        Settings = Settings with { ZeroCounts = zero.Counts, Frames = zero.Frames };
        return zero;

        static void Stay() { }
    }

    public JointReading Reset() => Driver.Reset(ClawStart.Zero.Angles, Claw.ControlPeriod, CancellationToken.None);

    public JointReading Step(double top = 0, double middle = 0, double end = 0) =>
        Driver.Step(Claw.EachFinger(top, middle, end), CancellationToken.None);

    /// <summary>Lets time pass as the server does between calls, and returns the last fault.</summary>
    public WflGymException? Idle(double seconds, bool mayMove = true)
    {
        WflGymException? fault = null;
        var end = Clock.Now + TimeSpan.FromSeconds(seconds);
        while (Clock.Now < end)
        {
            Clock.Pass(0.1);
            fault = (WflGymException?)Record.Exception(() => Driver.Poll(mayMove));
        }

        return fault;
    }

    public void AssertAtStart()
    {
        Assert.All(Angles, angle => Assert.InRange(Math.IEEERemainder(angle, Math.Tau), -0.03, 0.03));
        Assert.Equal(VirtualRobot.Shipped.Ids[..Claw.FingerJoints].Select(id => (int)id), Powered);
    }

    public void AssertGoalsWithinLimits()
    {
        foreach (int joint in Settings.Driven)
        {
            var servo = Rig.Status.Servos[joint];
            var (low, high) = Settings.Joints[joint].Limits!.Value;
            Assert.InRange(servo.LowestGoal, low, high);
            Assert.InRange(servo.HighestGoal, low, high);
        }
    }

    public void Dispose() => Rig.Dispose();

    private RobotDriver NewDriver() => new(Settings, () => Open(Settings.Baud), Clock);
}
