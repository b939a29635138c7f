using WflGym.Rigs.AnyRobot;
using WflGym.Robot.Control;
using static WflGym.Robot.Tests.OwnRobots.Workshop;

namespace WflGym.Robot.Tests.OwnRobots;

/// <summary>The arm reaches out over the desk, where it would fall without its torque.</summary>
public sealed class SafeStateTests : IDisposable
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(50);

    private readonly Workshop _shop = new();

    public void Dispose() => _shop.Dispose();

    [Theory]
    [InlineData("hold", "stop")]
    [InlineData("hold", "dead client")]
    [InlineData("release", "stop")]
    [InlineData("release", "dead client")]
    public async Task A_stop_and_a_dead_client_lead_to_the_safe_state(string safeState, string cause)
    {
        var settings = SettingsFor(safeState);
        using var rig = new SharedRig(settings);
        using var robot = new RobotController(settings, rig.OpenLine, rig, new StopFile(_shop.Folder["stopped"]));
        await robot.ResetAsync(this, new EpisodePlan("Joints-v0", [], Period), default).Bounded();
        for (int step = 0; step < 8; step++)
        {
            await robot.StepAsync(this, [0, 1.3, 0.5], default).Bounded();
        }

        double before = rig.Status.Servos[1].Angle;
        await (cause == "stop" ? robot.StopAsync("in a test") : robot.ReleaseSilentAsync(this)).Bounded();
        rig.Pass(3);

        Assert.Equal(safeState == "hold" ? 3 : 0, rig.Powered);
        Assert.Equal(safeState == "hold", Math.Abs(rig.Status.Servos[1].Angle - before) < 0.08);
    }

    [Fact]
    public void A_robot_that_holds_is_parked_when_left_alone_but_never_while_it_is_stopped()
    {
        using var arm = Reaching("hold");
        arm.Driver.MakeSafe("A stop.");
        double[] held = arm.Angles;
        arm.Idle(20, mayMove: false);
        arm.Driver.NoteInspection();
        arm.Idle(20);
        AssertHeld(arm, held);

        arm.Driver.Reset([], Period, default);
        arm.Driver.MakeSafe("The client went silent.");
        AssertParks(arm, () => arm.Idle(10));
    }

    [Theory]
    [InlineData("hold")]
    [InlineData("release")]
    public void A_planned_release_comes_only_at_the_rest_pose(string safeState)
    {
        using var idle = Reaching(safeState);
        idle.Driver.EndEpisode("It is over.");
        AssertParks(idle, () => idle.Idle(10));

        using var closing = Reaching(safeState);
        closing.Driver.EndEpisode("The server ends.");
        AssertParks(closing, () => Assert.True(closing.Driver.HandBack()));
    }

    [Fact]
    public void A_hot_servo_parks_a_robot_that_holds_and_drops_one_that_releases()
    {
        var heat = new InjectedFault(FaultKind.Overheat) { Celsius = 68, Seconds = 1000 };
        using var holding = Reaching("hold");
        holding.Rig.Inject(heat);
        AssertParks(holding, () => Expect.Mentions(holding.Idle(1)!.Message + holding.Idle(1)!.Message, "too hot"));

        using var releasing = Reaching("release");
        releasing.Rig.Inject(heat);
        releasing.Idle(0.1);
        Assert.Empty(releasing.Powered);
    }

    [Theory]
    [InlineData("hold")]
    [InlineData("release")]
    public void After_a_killed_server_the_watchdog_holds_and_the_next_server_keeps_the_safe_state(string safeState)
    {
        using var arm = Reaching(safeState);
        double[] held = arm.Angles;
        arm.Clock.Pass(2);
        Assert.All(arm.Rig.Status.Servos, servo => Assert.True(servo.WatchdogTripped));
        arm.ForgetDriver();
        Assert.Null(arm.Idle(20));
        if (safeState == "release")
        {
            Assert.Empty(arm.Powered);
            return;
        }

        AssertHeld(arm, held);
        arm.TimePassed += () => Assert.Equal(3, arm.Powered.Length);
        Assert.All(arm.Driver.Reset([], Period, default).Angles, angle => Assert.Equal(0, angle, 0.05));
    }

    [Theory]
    [InlineData("Silent")]
    [InlineData("Unplug")]
    public void A_fault_on_the_bus_drops_nothing_that_holds(string fault)
    {
        using var arm = Reaching("hold");
        double[] held = arm.Angles;
        arm.Rig.Inject(new(Enum.Parse<FaultKind>(fault)) { Seconds = 2 });
        Assert.NotNull(arm.Idle(1));
        Assert.Null(arm.Idle(2));
        AssertHeld(arm, held);
        Assert.False(arm.Driver.HandBack(mayMove: false));
        AssertHeld(arm, held);
    }

    [Fact]
    public void A_reset_is_slow_and_a_jam_ends_it_with_the_arm_held()
    {
        using var arm = Reaching("hold");
        var began = arm.Clock.Now;
        arm.Driver.Reset([], Period, default);
        Assert.True(arm.Clock.Now - began > TimeSpan.FromSeconds(0.85));

        using var jammed = Reaching("hold");
        jammed.Rig.Inject(new(FaultKind.Jam) { Seconds = 100 });
        Expect.Fails(
            ErrorReason.OperatorRequired,
            () => jammed.Driver.Reset([], Period, default),
            "(shoulder) stopped at"
        );
        Assert.Equal(3, jammed.Powered.Length);
    }

    [Fact]
    public void A_reset_refuses_a_way_through_a_wall()
    {
        const string wall = """<geom type="box" pos="0.2 0.2 0.1" size="0.1 0.1 0.1"/><geom name="foot" """;
        string file = _shop.Init(Arm.Replace("<geom name=\"foot\" ", wall, StringComparison.Ordinal));
        string low = With(With(file, "rest_pose", "[0, 1.3, 0.3]"), "waypoints", "[0, 1.3, 0.3]");
        using var arm = new VirtualRobot(own: _shop.Read(low));
        arm.Rig.Place(0, 1.5);

        Expect.Fails(
            ErrorReason.OperatorRequired,
            () => arm.Driver.Reset([], Period, default),
            "runs into",
            "not moved"
        );
        Assert.Empty(arm.Powered);
    }

    private static void AssertHeld(VirtualRobot arm, double[] pose)
    {
        Assert.Equal(3, arm.Powered.Length);
        Assert.Equal(pose, arm.Angles, (a, b) => Math.Abs(a - b) < 0.08);
    }

    private static void AssertParks(VirtualRobot arm, Action wait)
    {
        double[] lastPowered = [];
        arm.TimePassed += () => lastPowered = arm.Powered.Length == 3 ? arm.Angles : lastPowered;
        wait();
        Assert.Empty(arm.Powered);
        Assert.Equal(((OwnRobot)arm.Settings.Rig).Description.RestPose!.Value, lastPowered, (a, b) =>
            Math.Abs(a - b) < 0.05
        );
    }

    private Settings.RobotSettings SettingsFor(string safeState) =>
        _shop.Read(With(_shop.Init(Arm), "safe_state", $"'{safeState}'"));

    private VirtualRobot Reaching(string safeState)
    {
        var arm = new VirtualRobot(own: SettingsFor(safeState));
        arm.Driver.Reset([], Period, default);
        for (int step = 0; step < 20; step++)
        {
            arm.Driver.Step([0.5, 0.9, 0.3], default);
        }

        return arm;
    }
}
