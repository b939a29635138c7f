using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Tests;

public sealed class CalibrationTests : IDisposable
{
    private const int Joint = 2;

    private readonly VirtualRobot _robot = new();

    private ServoMemory Memory => _robot.Rig.Servos[Joint].Memory;

    public void Dispose() => _robot.Dispose();

    [Fact]
    public void It_takes_the_count_within_one_turn()
    {
        var counts = _robot.Calibrate(() => _robot.Rig.Place(Claw.Valve, -4 * Math.PI / 3)).Counts;
        Assert.All(ClawJoints.Fingers, joint =>
            Assert.InRange(counts[joint] - ClawOnServos.UsualZeroCounts[joint], -2, 2)
        );
        Assert.Equal(3413, counts[Claw.Valve]);
    }

    [Fact]
    public void It_refuses_a_moving_robot()
    {
        void Fidget() => _robot.Rig.Place(1, 0.1 * Math.Sin(5 * _robot.Clock.Now.TotalSeconds));
        void Calibrate() => _robot.Calibrate(() => _robot.TimePassed += Fidget);
        Expect.Fails(ErrorReason.OperatorRequired, Calibrate, "Servo 11", "Nothing was written");
    }

    [Fact]
    public void It_releases_servos_that_were_left_powered_before_it_writes_to_them()
    {
        Memory[TorqueEnable] = 1;
        _robot.Calibrate(() => Assert.Empty(_robot.Powered));
    }

    [Theory]
    [InlineData(1024)]
    [InlineData(1025)]
    [InlineData(1200)]
    [InlineData(-3000)]
    [InlineData(100_000)]
    public void A_calibrated_joint_reads_its_true_angle_whatever_its_homing_offset(int offset)
    {
        Memory[HomingOffset] = offset;
        Assert.Equal(offset, _robot.Calibrate().Frames[Joint].HomingOffset);
        Assert.Equal(_robot.Reset().Angles[Joint], _robot.Angles[Joint], 0.01);
        _robot.AssertAtStart();
    }

    [Fact]
    public void Check_reads_the_true_angle_of_a_servo_that_was_put_back_into_mode_3()
    {
        Memory[HomingOffset] = 1200;
        _robot.Calibrate();
        Memory[ControlTable.OperatingMode] = 3;
        var check = _robot.Check();
        Assert.Empty(check.Problems);
        Assert.Equal(_robot.Angles[Joint], check.Servos[Joint].Angle!.Value, 0.01);
    }

    [Theory]
    [InlineData(100, 0, "has Homing Offset 100 and Reverse Mode off")]
    [InlineData(0, 1, "has Homing Offset 0 and Reverse Mode on")]
    public void A_servo_whose_offset_or_direction_has_changed_since_is_refused(int offset, int driveMode, string words)
    {
        _robot.Calibrate();
        Memory[HomingOffset] = offset;
        Memory[DriveMode] = driveMode;
        AssertRefused("Servo 12", words, "wflgym robot calibrate");
    }

    [Fact]
    public void A_calibration_with_no_record_of_the_offsets_runs_where_the_mode_makes_no_difference()
    {
        Memory[HomingOffset] = 1024;
        _robot.Calibrate();
        _robot.Settings = _robot.Settings with { Frames = [] };
        Expect.Mentions(_robot.Check().Warnings[^1], "no homing_offsets");
        _robot.Reset();
        _robot.AssertAtStart();
    }

    [Fact]
    public void A_calibration_that_may_have_missed_an_offset_is_refused()
    {
        Memory[HomingOffset] = 1200;
        _robot.Settings = _robot.Settings with { Frames = [] };
        AssertRefused("Servo 12", "Homing Offset 1200", "wflgym robot calibrate");
    }

    private void AssertRefused(params string[] words)
    {
        Expect.Mentions(Assert.Single(_robot.Check().Problems), words);
        Expect.Fails(ErrorReason.OperatorRequired, () => _robot.Reset(), words);
        Assert.False(_robot.WasEverPowered);
    }
}
