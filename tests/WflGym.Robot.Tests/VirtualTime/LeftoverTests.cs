using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Tests;

/// <summary>Servos that another program has used, and left as it pleased.</summary>
public sealed class LeftoverTests
{
    private static readonly (Register Register, int Value)[] Leftovers =
    [
        (PositionIGain, 3000),
        (PositionDGain, 2000),
        (Feedforward1stGain, 400),
        (Feedforward2ndGain, 4000),
        (GoalPwm, 60),
        (ProfileAcceleration, 20),
        (VelocityIGain, 0),
        (VelocityPGain, 5000),
        (StatusReturnLevel, 1),
    ];

    public static TheoryData<string> Names => [.. Leftovers.Select(leftover => leftover.Register.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_value_left_in_ram_does_not_change_the_motion(string name)
    {
        var (register, value) = Leftovers.Single(leftover => leftover.Register.Name == name);
        Assert.Equal(Motion(_ => { }), Motion(memory => memory[register] = value));
    }

    [Fact]
    public void The_next_program_finds_the_watchdog_disarmed_and_the_gains_and_caps_as_they_were()
    {
        using var robot = new VirtualRobot();
        var memory = robot.Rig.Servos[1].Memory;
        memory[ControlTable.OperatingMode] = (int)Dynamixel.Servos.OperatingMode.CurrentBasedPosition;
        memory[PositionPGain] = 640;
        memory[GoalCurrent] = 900;
        robot.Reset();

        Assert.True(robot.Driver.HandBack());

        Assert.Empty(robot.Powered);
        Assert.Equal((0, 640, 900), (memory[BusWatchdog], memory[PositionPGain], memory[GoalCurrent]));
    }

    [Fact]
    public void The_current_cap_holds_on_a_servo_that_lifts_it_at_torque_on()
    {
        using var robot = new VirtualRobot();
        robot.Rig.Servos[1].LiftsCapAtTorqueOn = true;
        robot.Reset();
        Assert.Equal(185, robot.Rig.Servos[1].Memory[GoalCurrent]);
    }

    [Fact]
    public void A_cap_that_is_lost_in_an_episode_ends_it()
    {
        using var robot = new VirtualRobot();
        robot.Reset();
        robot.Rig.Servos[1].Memory[GoalCurrent] = 1193;
        Expect.Fails(ErrorReason.EpisodeAborted, () => robot.Step(), "Servo 11", "current cap");
        Assert.Empty(robot.Powered);
    }

    [Fact]
    public void A_servo_that_starts_with_torque_on_is_released_and_set_up_after_a_restart()
    {
        using var robot = new VirtualRobot();
        var servo = robot.Rig.Servos[1];
        servo.Memory[StartupConfiguration] = (int)StartupOptions.TorqueOn;
        servo.Fail(HardwareErrors.Overload);
        robot.Reset();
        robot.AssertAtStart();
    }

    [Fact]
    public void A_servo_that_would_obey_anothers_goals_is_refused()
    {
        using var robot = new VirtualRobot();
        robot.Rig.Servos[0].Memory[SecondaryId] = 11;
        Expect.Fails(ErrorReason.OperatorRequired, () => robot.Reset(), "Servo 10", "Secondary ID 11");
        Assert.False(robot.WasEverPowered);
    }

    private static double[] Motion(Action<ServoMemory> leave)
    {
        using var robot = new VirtualRobot();
        foreach (var servo in robot.Rig.Servos)
        {
            // Already in the driver's mode, since a change of mode would reset most of the leftovers.
            servo.Memory[ControlTable.OperatingMode] = (int)Dynamixel.Servos.OperatingMode.CurrentBasedPosition;
            leave(servo.Memory);
        }

        robot.Reset();
        return [.. Enumerable.Range(0, 5).SelectMany(_ => robot.Step(0.3, -0.6, 0.6).Angles)];
    }
}
