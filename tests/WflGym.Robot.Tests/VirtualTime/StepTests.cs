using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

public sealed class StepTests
{
    [Fact]
    public void A_step_is_one_group_write_and_one_group_read_a_period_apart_whatever_the_agent_takes()
    {
        using var robot = new VirtualRobot();
        robot.Reset();
        robot.Step();
        foreach (double thinking in new[] { 0, 0.03, 0.001, 0.045 })
        {
            robot.Sent.Clear();
            robot.Clock.Pass(thinking);
            var diagnostics = robot.Step(top: 0.1).Diagnostics!;
            Assert.Equal(
                [Instruction.SyncWrite, Instruction.SyncRead],
                robot.Sent.Select(packet => packet.Instruction)
            );
            Assert.Equal(0.1, (double)diagnostics["period_seconds"]!, 0.0005);
            Assert.Equal(false, diagnostics["overrun"]);
        }
    }

    [Fact]
    public void A_late_action_gets_a_whole_period_and_is_reported_and_the_next_is_not_shortened()
    {
        using var robot = new VirtualRobot();
        robot.Reset();
        robot.Step();
        robot.Clock.Pass(0.09);
        var late = robot.Step().Diagnostics!;
        var next = robot.Step().Diagnostics!;
        Assert.Equal(true, late["overrun"]);
        Assert.Equal(false, next["overrun"]);
        Assert.Equal(1, robot.Driver.Overruns);
        Assert.Equal(0.19, (double)late["period_seconds"]!, 0.005);
        Assert.Equal(0.1, (double)next["period_seconds"]!, 0.005);
    }

    [Fact]
    public void A_client_may_pause_for_minutes_in_the_middle_of_an_episode()
    {
        using var robot = new VirtualRobot();
        robot.Reset();
        robot.Step(middle: -0.2);
        Assert.Null(robot.Idle(120));
        Assert.InRange(robot.Step(middle: -0.35).Angles[1], -0.35, -0.25);
    }

    [Fact]
    public void A_robot_that_is_reset_and_left_rests_and_a_late_first_step_starts_from_the_same_pose()
    {
        using var prompt = new VirtualRobot();
        using var robot = new VirtualRobot();
        prompt.Reset();
        robot.Reset();

        Assert.Null(robot.Idle(4.5));
        robot.AssertAtStart();
        Assert.Null(robot.Idle(1));
        Assert.Empty(robot.Powered);
        Assert.Null(robot.Idle(60));

        Assert.Equal(prompt.Step(middle: -0.2).Angles, robot.Step(middle: -0.2).Angles, (one, other) =>
            Math.Abs(Math.IEEERemainder(one - other, Math.Tau)) < 0.05
        );
        Assert.Equal(Claw.FingerJoints, robot.Powered.Length);
    }

    [Fact]
    public void The_speed_stays_within_a_servos_own_velocity_limit()
    {
        using var robot = new VirtualRobot();
        robot.Rig.Servos[1].Memory[ControlTable.VelocityLimit] = 200;
        robot.Reset();
        Assert.Equal([250, 200], robot.Rig.Servos[..2].Select(servo => servo.Memory[ControlTable.ProfileVelocity]));
    }

    [Fact]
    public void Readings_are_the_true_angles_in_si_units_with_each_joints_direction()
    {
        using var robot = new VirtualRobot(settings =>
            settings.WithJoints((joint, index) => joint with { Direction = index == 0 ? -1 : 1 })
        );
        robot.Reset();
        var reading = robot.Step(top: 0.2);
        Assert.Equal(-robot.Angles[0], reading.Angles[0], 0.015);
        Assert.Equal(robot.Angles[3], reading.Angles[3], 0.015);
        foreach (int joint in new[] { 0, 3 })
        {
            Assert.InRange(reading.Angles[joint], 0.1, 0.2);
            Assert.InRange(reading.Speeds[joint], 0.3, 2);
            Assert.InRange(reading.Currents[joint], 0.02, 0.2);
        }
    }

    [Fact]
    public void Wild_targets_stay_within_the_step_range_and_current_limits()
    {
        var narrow = new ClawLimits(
            Claw.EachFinger(-0.2, -Math.PI / 3, -0.1),
            Claw.EachFinger(0.3, 0.5, 1.1),
            MaxStep: 0.15
        );
        using var robot = new VirtualRobot(settings =>
            (settings with { MaxStep = narrow.MaxStep }).WithJoints(
                (joint, index) =>
                    index == Claw.Valve
                        ? joint
                        : joint with
                        {
                            Limits = new(narrow.Low[index], narrow.High[index]),
                            Milliamps = 150,
                        }
            )
        );
        var before = robot.Reset();
        double hardest = 0;
        for (int step = 0; step < 60; step++)
        {
            // Outward first, since fingers that have closed on the valve may wedge there at so low a current.
            double target = step / 15 % 2 == 0 ? -1e9 : 1e9;
            var after = robot.Step(target, target, target);
            Assert.All(ClawJoints.Fingers, joint => Assert.Equal(before.Angles[joint], robot.GoalOf(joint), 0.152));
            hardest = Math.Max(hardest, after.Currents.Max(Math.Abs));
            before = after;
        }

        robot.AssertGoalsWithinLimits();
        Assert.Equal(-0.2, robot.Rig.Status.Servos[0].LowestGoal, 0.002);
        Assert.InRange(hardest, 0.14, 0.15);
    }

    [Fact]
    public void The_servos_enforce_the_speed_limit()
    {
        using var robot = new VirtualRobot(settings => settings with { Speed = 0.5 });
        robot.Reset();
        Assert.InRange(Enumerable.Range(0, 10).Max(_ => -robot.Step(middle: -1).Speeds[1]), 0.4, 0.53);
    }

    [Fact]
    public void The_current_cap_follows_the_models_unit()
    {
        using var robot = new VirtualRobot();
        robot.Rig.Servos[1].Memory[ControlTable.ModelNumber] = 1050;
        robot.Rig.Servos[2].Memory[ControlTable.CurrentLimit] = 100;
        robot.Reset();
        Assert.Equal([185, 373, 100], robot.Rig.Servos[..3].Select(servo => servo.Memory[ControlTable.GoalCurrent]));
    }

    [Fact]
    public void A_watchdog_that_trips_while_the_host_runs_is_not_put_down_to_the_host()
    {
        using var robot = new VirtualRobot();
        robot.Reset();
        robot.Rig.Servos[0].Memory[ControlTable.BusWatchdog] = -1;
        string message = Refusal.Thrown(ErrorReason.EpisodeAborted, () => robot.Step()).Message;
        Assert.EndsWith("having heard nothing for 500 ms.", message, StringComparison.Ordinal);
    }

    [Fact]
    public void When_the_host_stalls_the_watchdog_stops_the_servos_and_the_episode_ends()
    {
        using var robot = new VirtualRobot();
        robot.Reset();
        robot.Clock.Pass(0.55);
        Assert.All(robot.Rig.Status.Servos.SkipLast(1), servo => Assert.True(servo.WatchdogTripped));
        Expect.Fails(ErrorReason.EpisodeAborted, () => robot.Step(0.1), "watchdog", "The server itself was starved");
        robot.Reset();
        robot.AssertAtStart();
    }
}
