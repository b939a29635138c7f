using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Robot.Tests;

public sealed class ResetTests
{
    [Theory]
    [InlineData("KeepsGoal", 2.1)]
    [InlineData("KeepsGoal", -4.2)]
    [InlineData("TracksPosition", 2.1)]
    [InlineData("TracksPosition", 20.9)]
    public void It_returns_the_valve_from_any_turn_and_never_leaps_to_an_old_goal(string behaviour, double valve)
    {
        using var robot = new VirtualRobot(behaviour: Enum.Parse<TorqueOnBehaviour>(behaviour));
        robot.Rig.Place(Claw.Valve, valve);
        Assert.All(robot.Rig.Servos, servo => servo.Memory[ControlTable.GoalPosition] += 600);
        double farthestAtTorqueOn = WatchTorqueOn(robot, () => robot.Reset());
        Assert.InRange(farthestAtTorqueOn, 0, 0.05);
        robot.AssertAtStart();
        robot.AssertGoalsWithinLimits();
        Assert.InRange(robot.Clock.Now.TotalSeconds, 1, 5);
    }

    [Fact]
    public void Torque_stays_off_while_the_old_goal_cannot_be_replaced()
    {
        using var robot = new VirtualRobot();
        robot.Rig.Servos[1].Memory[ControlTable.GoalPosition] += 600;
        robot.Rig.Bus.RequestSent += packet =>
        {
            if (packet is { Instruction: Instruction.SyncWrite, Parameters: [116, ..] })
            {
                robot.Rig.Inject(new(FaultKind.LostRequest));
            }
        };
        Expect.Fails(ErrorReason.EpisodeAborted, () => robot.Reset(), "old goal");
        Assert.False(robot.WasEverPowered);
    }

    [Fact]
    public void It_recovers_from_wherever_random_episodes_leave_the_claw()
    {
        using var robot = new VirtualRobot();
        var random = new Random(1);
        for (int episode = 0; episode < 25; episode++)
        {
            robot.Reset();
            robot.AssertAtStart();
            for (int move = 0; move < 4; move++)
            {
                double[] targets = [.. Claw.TaskRange.Select(range => range * ((2 * random.NextDouble()) - 1))];
                Assert.All(Enumerable.Range(0, 6), _ => robot.Driver.Step([.. targets], CancellationToken.None));
            }
        }

        robot.AssertGoalsWithinLimits();
    }

    [Fact]
    public void On_a_slow_bus_powered_joints_are_fed_while_the_others_are_set_up()
    {
        using var robot = new VirtualRobot(settings => settings with { ReplyTimeout = TimeSpan.FromSeconds(0.1) });
        robot.Rig.Inject(new(FaultKind.Late) { Seconds = double.PositiveInfinity, DelayMilliseconds = 80 });
        robot.Reset();
        robot.AssertAtStart();
    }

    [Fact]
    public void A_jam_that_passes_is_untangled()
    {
        using var robot = new VirtualRobot();
        robot.Rig.Inject(new(FaultKind.Jam) { Servo = 21, Seconds = 5 });
        Assert.Equal(1L, robot.Reset().Diagnostics!["untangles"]);
        robot.AssertAtStart();
    }

    [Theory]
    [InlineData(21, "Servo 21 (finger 2 middle) stopped at")]
    [InlineData(50, "Servo 50 (valve) stopped at 2.10")]
    public void A_jam_that_lasts_asks_for_a_person_after_a_bounded_effort(int servo, string words)
    {
        using var robot = new VirtualRobot();
        robot.Rig.Place(Claw.Valve, 2.1);
        robot.Rig.Inject(new(FaultKind.Jam) { Servo = servo, Seconds = double.PositiveInfinity });
        Expect.Fails(
            ErrorReason.OperatorRequired,
            () => robot.Reset(),
            "failed 4 time(s)",
            words,
            "wflgym robot clear"
        );
        Assert.Empty(robot.Powered);
        Assert.InRange(robot.Clock.Now.TotalSeconds, 8, 30);
    }

    [Fact]
    public void Cancelling_at_any_moment_releases_the_torque_at_once()
    {
        using var robot = new VirtualRobot();
        int cancelled = 0;
        while (TryCancelAfter(robot, seconds: 0.01 + (0.07 * cancelled)))
        {
            cancelled++;
            robot.Idle(1);
        }

        Assert.InRange(cancelled, 10, 100);
    }

    /// <summary>Returns false if the reset was over by then.</summary>
    private static bool TryCancelAfter(VirtualRobot robot, double seconds)
    {
        using var stop = new CancellationTokenSource();
        var due = robot.Clock.Now + TimeSpan.FromSeconds(seconds);
        robot.TimePassed += Press;
        var outcome = Record.Exception(() => robot.Driver.Reset(ClawStart.Zero.Angles, Claw.ControlPeriod, stop.Token));
        robot.TimePassed -= Press;
        if (outcome is null && !stop.IsCancellationRequested)
        {
            return false;
        }

        Assert.IsType<OperationCanceledException>(outcome);
        Assert.Empty(robot.Powered);
        Assert.InRange((robot.Clock.Now - due).TotalSeconds, 0, 0.25);
        return true;

        void Press()
        {
            if (robot.Clock.Now >= due)
            {
                stop.Cancel();
            }
        }
    }

    /// <summary>Returns the greatest distance from a shaft to its goal when its torque went on.</summary>
    private static double WatchTorqueOn(VirtualRobot robot, Action work)
    {
        bool[] wasOn = new bool[Claw.Joints];
        double farthest = double.NaN;
        robot.TimePassed += () =>
        {
            foreach (var (joint, servo) in robot.Rig.Servos.Index())
            {
                if (servo.TorqueOn && !wasOn[joint])
                {
                    var present = ControlTable.PresentPosition;
                    int position = present.Decode(servo.Read(present.Address, present.Size));
                    int distance = Math.Abs(servo.Memory[ControlTable.GoalPosition] - position);
                    farthest = double.MaxNumber(farthest, distance * ServoModel.RadiansPerCount);
                    Assert.Equal(25, servo.Memory[ControlTable.BusWatchdog]);
                }

                wasOn[joint] = servo.TorqueOn;
            }
        };
        work();
        return farthest;
    }
}
