using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Tests;

public sealed class PreflightTests
{
    [Fact]
    public void An_uncalibrated_robot_is_refused()
    {
        using var robot = new VirtualRobot(settings => settings with { ZeroCounts = [] });
        Expect.Fails(ErrorReason.InvalidArgument, () => robot.Reset(), "wflgym robot calibrate");
    }

    [Fact]
    public void The_other_common_calibration_is_caught_before_torque_goes_on() =>
        AssertRefused(
            new VirtualRobot(settings => settings with { ZeroCounts = [.. ClawJoints.WithValve.Select(_ => 2048)] }),
            "Servo 10 (finger 1 top) reads -1.57 rad",
            "calibrate"
        );

    [Fact]
    public void Another_model_than_the_files_is_refused() =>
        AssertRefused(
            new VirtualRobot(settings =>
                settings.WithJoints((joint, _) => joint with { Models = [ServoModel.Find(1050)!] })
            ),
            "is XM430-W210, but XH430-V210 was expected"
        );

    [Theory]
    [InlineData(12, 45, "model number 12")]
    [InlineData(1030, 37, "firmware 37")]
    public void An_unknown_model_or_old_firmware_is_refused(int model, int firmware, string words)
    {
        var robot = new VirtualRobot();
        robot.Rig.Servos[4].Memory[ModelNumber] = model;
        robot.Rig.Servos[4].Memory[FirmwareVersion] = firmware;
        AssertRefused(robot, "Servo 21", words);
    }

    [Fact]
    public void Wrong_modes_are_corrected_once_even_on_servos_left_powered()
    {
        using var robot = new VirtualRobot();
        var memory = robot.Rig.Servos[0].Memory;
        memory[ControlTable.OperatingMode] = 1;
        memory[DriveMode] = (int)(DriveModes.TimeBasedProfile | DriveModes.TorqueOnByGoal);
        memory[TorqueEnable] = 1;
        robot.Reset();
        Assert.Equal(5, memory[ControlTable.OperatingMode]);
        Assert.Equal(0, memory[DriveMode]);
        Assert.Equal(120, memory[PositionPGain]);
        robot.Sent.Clear();
        robot.Reset();
        Assert.DoesNotContain(robot.Sent, packet =>
            packet is { Instruction: Instruction.Write or Instruction.SyncWrite, Parameters: [< RamStart, 0, ..] }
        );
    }

    [Fact]
    public void A_joint_whose_zero_lies_at_the_encoders_wrap_moves_the_short_way()
    {
        using var robot = new VirtualRobot();
        robot.Rig.Servos[0].Memory[HomingOffset] = 3072;
        Assert.Equal(0, robot.Calibrate().Counts[0]);
        robot.Reset();
        foreach (double top in new[] { -0.15, 0, 0.15 })
        {
            var readings = Enumerable.Range(0, 4).Select(_ => robot.Step(top)).ToList();
            Assert.Equal(top, readings[^1].Angles[0], 0.04);
        }
    }

    [Fact]
    public void A_valve_that_has_gathered_many_turns_is_restarted_before_its_goals_run_out()
    {
        using var robot = new VirtualRobot();
        robot.Rig.Place(Claw.Valve, (255 * Math.Tau) + 2.1);
        robot.Reset();
        robot.AssertAtStart();
        Assert.InRange(robot.Driver.Latest![Claw.Valve].Servo.Position, 0, 4095);
    }

    private static void AssertRefused(VirtualRobot robot, params string[] words)
    {
        using (robot)
        {
            Expect.Fails(ErrorReason.OperatorRequired, () => robot.Reset(), words);
            Assert.False(robot.WasEverPowered);
        }
    }
}
