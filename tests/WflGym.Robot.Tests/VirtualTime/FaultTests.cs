using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Tests;

public sealed class FaultTests
{
    [Fact]
    public void A_hot_servo_ends_the_episode_below_its_own_limit_and_resets_wait_for_the_lower_temperature()
    {
        using var robot = Running(
            new(FaultKind.Overheat)
            {
                Servo = 22,
                Celsius = 70,
                Seconds = 40,
            }
        );
        Expect.Fails(ErrorReason.EpisodeAborted, () => robot.Step(), "Servo 22 (finger 2 end) is too hot", "70 °C");
        Assert.Empty(robot.Powered);
        robot.Idle(10);
        Expect.Fails(ErrorReason.EpisodeAborted, () => robot.Reset(), "60 °C", "down to 55 °C");
        Assert.Null(robot.Idle(6));
        robot.Reset();
        robot.AssertAtStart();
    }

    [Fact]
    public void A_fault_during_a_pause_releases_the_torque_and_reaches_the_next_step()
    {
        using var robot = Running(new(FaultKind.Overload) { Servo = 31 });
        robot.Idle(0.3);
        Assert.Empty(robot.Powered);
        Expect.Fails(ErrorReason.EpisodeAborted, () => robot.Step(), "Servo 31", "overload");
    }

    [Fact]
    public void A_servo_that_keeps_failing_ends_by_asking_for_a_person()
    {
        using var robot = Running(new(FaultKind.Overload));
        for (int restart = 0; restart < Preflight.MostRestarts; restart++)
        {
            robot.Reset();
            robot.Rig.Inject(new(FaultKind.Overload));
        }

        Expect.Fails(ErrorReason.OperatorRequired, () => robot.Reset(), "Servo 11", "5 restarts");
    }

    [Fact]
    public void An_encoder_fault_is_not_restarted_away_until_a_person_has_looked()
    {
        using var robot = Running(new(FaultKind.None));
        robot.Rig.Servos[0].Fail(HardwareErrors.Encoder);
        Expect.Fails(ErrorReason.OperatorRequired, () => robot.Step(), "Servo 10", "encoder");
        Expect.Fails(ErrorReason.OperatorRequired, () => robot.Reset(), "Servo 10", "encoder");
        robot.Driver.Preflight.NoteInspection();
        robot.Reset();
    }

    [Fact]
    public void A_servo_that_restarts_within_one_period_is_noticed()
    {
        using var robot = Running(new(FaultKind.Reboot) { Servo = 30 });
        robot.Clock.Pass(0.3);
        Expect.Fails(ErrorReason.EpisodeAborted, () => robot.Step(), "Servo 30 restarted");
    }

    [Fact]
    public void A_count_that_leaps_a_turn_ends_the_episode()
    {
        using var robot = Running(new(FaultKind.None));
        robot.Rig.Servos[0].Memory[ControlTable.HomingOffset] = -4096;
        Expect.Fails(ErrorReason.EpisodeAborted, () => robot.Step(), "Servo 10 (finger 1 top) reads -");
    }

    [Theory]
    [InlineData("Silent", 1)]
    [InlineData("Unplug", 9)]
    public void Servos_out_of_reach_stop_by_their_watchdog_and_are_released_when_they_return(string kind, int stranded)
    {
        using var robot = Running(new(Enum.Parse<FaultKind>(kind)) { Seconds = 3 });
        Refusal.Thrown(ErrorReason.EpisodeAborted, () => robot.Step());
        Assert.NotNull(robot.Idle(1));
        Assert.Equal(
            Enumerable.Repeat(true, stranded),
            robot.Rig.Status.Servos.Where(servo => servo.TorqueOn).Select(servo => servo.WatchdogTripped)
        );
        Assert.Null(robot.Driver.Latest);
        Assert.Null(robot.Idle(2.5));
        Assert.Empty(robot.Powered);
    }

    [Theory]
    [InlineData("KeepsGoal")]
    [InlineData("TracksPosition")]
    public void Under_a_storm_of_faults_each_step_that_returns_really_happened_once(string behaviour)
    {
        using var robot = new VirtualRobot(behaviour: Enum.Parse<TorqueOnBehaviour>(behaviour), seed: 1);
        var random = new Random(2);
        int steps = 0;
        int aborts = 0;
        while (robot.Clock.Now < TimeSpan.FromMinutes(8))
        {
            try
            {
                var reading = robot.Reset();
                while (true)
                {
                    if (random.Next(12) == 0)
                    {
                        robot.Rig.Inject(RandomFault(random));
                    }

                    var angles = reading.Angles[..Claw.FingerJoints];
                    reading = StepAndVerify(
                        robot,
                        [.. angles.Select(angle => angle + (0.4 * random.NextDouble()) - 0.2)]
                    );
                    steps++;
                }
            }
            catch (WflGymException fault)
                when (fault.Reason is ErrorReason.EpisodeAborted or ErrorReason.OperatorRequired)
            {
                aborts++;
                robot.Driver.Preflight.NoteInspection();
                robot.Idle(0.5);
                robot.Sent.Clear();
            }
        }

        robot.AssertGoalsWithinLimits();
        Assert.True(steps > 1000 && aborts > 50, $"{steps} steps and {aborts} aborts: both must be common.");
    }

    private static InjectedFault RandomFault(Random random)
    {
        var kinds = Enum.GetValues<FaultKind>();
        return new(kinds[random.Next(kinds.Length)])
        {
            Servo = VirtualRobot.Shipped.Ids[random.Next(Claw.Joints)],
            Seconds = 3 * random.NextDouble(),
            Rate = 0.2,
            DelayMilliseconds = random.Next(10, 300),
        };
    }

    private static JointReading StepAndVerify(VirtualRobot robot, double[] targets)
    {
        long writesBefore = robot.Rig.Status.GoalWrites;
        double[] truth = robot.Angles;
        void Note(Packet request) => truth = robot.Angles;
        robot.Rig.Bus.RequestSent += Note;
        try
        {
            var reading = robot.Driver.Step([.. targets], CancellationToken.None);
            Assert.Equal(writesBefore + 1, robot.Rig.Status.GoalWrites);
            foreach (int joint in ClawJoints.WithValve)
            {
                // The emulated encoders are one physics step behind the shafts.
                Assert.Equal(0, Math.IEEERemainder(truth[joint] - reading.Angles[joint], Math.Tau), 0.015);
            }

            foreach (int joint in ClawJoints.Fingers)
            {
                double allowed = Math.Clamp(targets[joint], -Claw.TaskRange[joint], Claw.TaskRange[joint]);
                Assert.Equal(allowed, robot.GoalOf(joint), 0.002);
            }

            return reading;
        }
        finally
        {
            robot.Rig.Bus.RequestSent -= Note;
        }
    }

    private static VirtualRobot Running(InjectedFault fault)
    {
        var robot = new VirtualRobot();
        robot.Reset();
        robot.Step();
        robot.Rig.Inject(fault);
        return robot;
    }
}
