using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.BringUp;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Tests;

public sealed class BringUpTests : IDisposable
{
    private readonly VirtualRobot _robot = new();

    public void Dispose() => _robot.Dispose();

    [Fact]
    public void A_sound_robot_passes_and_nothing_is_written_to_it()
    {
        var check = Check();
        Assert.Equal(Claw.Joints, check.Servos.Count);
        Assert.Empty(check.Problems);
        Assert.Empty(check.Warnings);
        Assert.All(_robot.Sent, packet =>
            Assert.Contains(packet.Instruction, new[] { Instruction.Ping, Instruction.Read, Instruction.SyncRead })
        );
    }

    [Fact]
    public void A_wrong_baud_rate_is_named() =>
        Expect.Mentions(
            Assert.Single(Check(_robot.Settings with { Baud = 57_600 }).Problems),
            "10, 11, 12",
            "answer at 1000000 baud, but the file says 57600"
        );

    [Fact]
    public void A_missing_id_is_named_and_a_new_servo_is_pointed_out()
    {
        _robot.Rig.Servos[4].Memory[Id] = 1;
        _robot.Rig.Servos[4].Memory[BaudRate] = 1;
        var check = Check();
        Expect.Mentions(Assert.Single(check.Problems), "Servo 21 (finger 2 middle) does not answer");
        Expect.Mentions(Assert.Single(check.Warnings), "id 1 answers at 57600 baud", "new servo");
    }

    [Fact]
    public void A_dead_bus_points_to_the_power_supply()
    {
        _robot.Rig.Inject(new(FaultKind.LostRequest) { Seconds = 100 });
        Expect.Mentions(Assert.Single(Check().Problems), "No servo answers", "power supply");
    }

    [Fact]
    public void A_missing_or_wrong_calibration_is_a_problem()
    {
        Expect.Mentions(Assert.Single(Check(_robot.Settings with { ZeroCounts = [] }).Problems), "not calibrated");
        var quarterTurnOff = _robot.Settings with { ZeroCounts = ClawOnServos.UsualZeroCounts.SetItem(3, 2048) };
        Expect.Mentions(Assert.Single(Check(quarterTurnOff).Problems), "Servo 20", "-1.57 rad");
    }

    [Fact]
    public void A_slow_adapter_is_a_warning()
    {
        _robot.Rig.Inject(new(FaultKind.Late) { Seconds = 100, DelayMilliseconds = 16 });
        Expect.Mentions(Assert.Single(Check().Warnings), "latency timer");
    }

    [Fact]
    public void The_latency_timer_is_found_through_a_link_to_the_device()
    {
        using var folder = new TemporaryFolder();
        Directory.CreateDirectory(folder["sys/ttyUSB3"]);
        File.WriteAllText(folder["ttyUSB3"], "");
        File.CreateSymbolicLink(folder["by-id"], folder["ttyUSB3"]);
        File.WriteAllText(folder["sys/ttyUSB3/latency_timer"], "16\n");
        Expect.Mentions(SerialPorts.DiagnoseLatency(folder["by-id"], folder["sys"])!, "ttyUSB3 is 16 ms", "udev");
        File.WriteAllText(folder["sys/ttyUSB3/latency_timer"], "1\n");
        Assert.Null(SerialPorts.DiagnoseLatency(folder["by-id"], folder["sys"]));
    }

    [Theory]
    [InlineData(1, "Startup Configuration 1", "torque on at power-up")]
    [InlineData(2, "Startup Configuration 2", "backup")]
    public void A_startup_configuration_is_reported(int value, string name, string effect)
    {
        _robot.Rig.Servos[4].Memory[StartupConfiguration] = value;
        var check = Check();
        Assert.Equal((StartupOptions)value, check.Servos[4].Startup);
        Expect.Mentions(Assert.Single(check.Warnings), "Servo 21", name, effect);
    }

    [Fact]
    public void Firmware_with_no_startup_configuration_is_not_asked_for_it()
    {
        _robot.Rig.Servos[4].Memory[FirmwareVersion] = 44;
        Assert.Null(Check().Servos[4].Startup);
    }

    [Fact]
    public void Lasting_settings_that_shape_motion_are_reported()
    {
        var memory = _robot.Rig.Servos[4].Memory;
        memory[PwmLimit] = 300;
        memory[Shutdown] = 0;
        memory[SecondaryId] = 10;
        var check = Check();
        Expect.Mentions(Assert.Single(check.Problems), "Secondary ID 10");
        Expect.Mentions(string.Join('\n', check.Warnings), "PWM Limit 300", "Shutdown 0");
    }

    [Theory]
    [InlineData(150, "Position Limits of -0.23 to 0.23 rad")]
    [InlineData(320, null)]
    public void A_servos_own_limits_are_read_and_named_if_the_files_are_wider(int reach, string? warning)
    {
        int zero = ClawOnServos.UsualZeroCounts[0];
        _robot.Rig.Servos[0].Memory[MinPositionLimit] = zero - reach;
        _robot.Rig.Servos[0].Memory[MaxPositionLimit] = zero + reach;

        var check = Check();

        Assert.Equal((zero - reach, zero + reach), check.Servos[0].PositionLimits);
        Assert.Equal(warning is null ? 0 : 1, check.Warnings.Count);
        Assert.All(check.Warnings, found => Expect.Mentions(found, "Servo 10", warning!, "Narrow the file"));
    }

    [Fact]
    public void A_homing_offset_is_a_warning_even_when_it_is_calibrated()
    {
        _robot.Rig.Servos[0].Memory[HomingOffset] = 200;
        _robot.Calibrate();
        Expect.Mentions(Assert.Single(Check().Warnings), "Homing Offset 200", "watchdog");
    }

    private RobotCheck Check(RobotSettings? settings = null) =>
        new RobotCheck(settings ?? _robot.Settings, _robot.Open, _robot.Clock).Run(CancellationToken.None);
}
