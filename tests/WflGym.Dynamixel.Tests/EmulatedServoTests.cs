using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Dynamixel.Tests;

public sealed class EmulatedServoTests : IDisposable
{
    private readonly Bench _bench = new();

    private EmulatedServo Servo => _bench.Servos[0];

    public void Dispose() => _bench.Dispose();

    [Fact]
    public void Bad_requests_get_the_manuals_error_numbers()
    {
        byte[] damaged = Requests.Ping(1).Encode();
        damaged[^1] ^= 1;
        Assert.Equal(StatusError.BadCrc, _bench.Ask(damaged).Single().Error);
        Assert.Equal(StatusError.UnknownInstruction, _bench.Ask(new Packet(1, Instruction.Action, [])).Single().Error);
        Assert.Equal(StatusError.OutOfRange, _bench.Write(ControlTable.OperatingMode, 2));
        Assert.Equal(StatusError.TooShort, _bench.Ask(Requests.Write(1, GoalPosition.Address, [0, 2])).Single().Error);
        Assert.Equal(StatusError.PastLimit, _bench.Write(GoalPosition, 4096));
        Assert.Equal(StatusError.Access, _bench.Write(PresentPosition, 0));
    }

    [Fact]
    public void Eeprom_is_locked_under_torque_and_outlives_a_reboot_as_ram_does_not()
    {
        Set(CurrentLimit, 300);
        Set(TorqueEnable, 1);
        Assert.Equal(StatusError.Access, _bench.Write(CurrentLimit, 200));
        _bench.Write(PositionPGain, 50);
        _bench.Bus.Reboot(1);
        Assert.Null(_bench.Bus.Ping(1, attempts: 1));
        _bench.Clock.Pass(1);
        Assert.Equal(300, _bench[CurrentLimit]);
        Assert.Equal(0, _bench[TorqueEnable]);
        Assert.Equal(800, _bench[PositionPGain]);
    }

    [Fact]
    public void Changing_the_mode_erases_gains_and_caps()
    {
        Register[] tuned = [VelocityIGain, PositionPGain, Feedforward1stGain, ProfileVelocity, GoalCurrent];
        Array.ForEach(tuned, register => Set(register, 50));
        Set(ControlTable.OperatingMode, 5);
        Assert.Equal([1920, 800, 0, 0, 1193], tuned.Select(register => _bench[register]));
    }

    [Fact]
    public void Torque_locks_the_indirect_addresses()
    {
        Set(TorqueEnable, 1);
        var write = Requests.Write(1, IndirectAddresses, ServoReading.LayoutFor(ServoSeries.X430));
        Assert.Equal(StatusError.Access, _bench.Ask(write).Single().Error);
    }

    [Theory]
    [InlineData(3, 1024, 2024)]
    [InlineData(3, 1025, 1000)]
    [InlineData(5, 1025, 2025)]
    public void A_large_homing_offset_is_ignored_in_mode_3_only(int mode, int offset, int position)
    {
        Set(ControlTable.OperatingMode, mode);
        Set(HomingOffset, offset);
        Assert.Equal(position, _bench[PresentPosition]);
    }

    [Theory]
    [InlineData(0, false, 800)]
    [InlineData(1, true, 800)]
    [InlineData(2, false, 50)]
    [InlineData(3, true, 50)]
    public void Startup_configuration_decides_the_torque_and_the_gains_at_a_start(int value, bool torque, int gain)
    {
        Set(StartupConfiguration, value);
        Set(PositionPGain, 50);
        Servo.Memory.BackUp();
        _bench.Bus.Reboot(1);
        _bench.Clock.Pass(1);
        Assert.Equal(torque, Servo.TorqueOn);
        Assert.Equal(gain, _bench[PositionPGain]);
    }

    [Fact]
    public void The_velocity_gains_drive_velocity_mode()
    {
        Set(ControlTable.OperatingMode, 1);
        Set(VelocityIGain, 0);
        Set(VelocityPGain, 256);
        Set(TorqueEnable, 1);
        Set(GoalVelocity, 50);
        Assert.Equal(100, _bench[PresentCurrent]);
        Set(VelocityIGain, 1920);
        Assert.True(_bench[PresentCurrent] > 100);
    }

    [Fact]
    public void A_servo_obeys_its_secondary_id_in_silence()
    {
        Set(SecondaryId, 7);
        Assert.Empty(_bench.Ask(Requests.Write(7, Led.Address, [1])));
        Assert.Equal(1, _bench[Led]);
    }

    [Theory]
    [InlineData(3, 855)]
    [InlineData(5, 100)]
    public void Goal_current_caps_the_torque_only_in_its_own_mode(int mode, int current)
    {
        Set(ControlTable.OperatingMode, mode);
        Set(GoalCurrent, 100);
        Set(TorqueEnable, 1);
        Set(GoalPosition, 2000);
        Assert.Equal(current, _bench[PresentCurrent]);
    }

    [Theory]
    [InlineData("KeepsGoal", 1000, true)]
    [InlineData("TracksPosition", 1500, false)]
    public void At_torque_on_a_servo_moved_by_hand_either_leaps_back_or_stays(string behaviour, int goal, bool leaps)
    {
        using var bench = new Bench(Enum.Parse<TorqueOnBehaviour>(behaviour));
        bench.Counts[0] = 1500;
        bench.Write(GoalPosition, 1000);
        bench.Write(TorqueEnable, 1);
        Assert.Equal(goal, bench[GoalPosition]);
        Assert.Equal(leaps, bench.Servos[0].Torque < -1);
    }

    [Fact]
    public void A_goal_turns_torque_on_under_drive_mode_bit_3()
    {
        _bench.Write(DriveMode, 8);
        _bench.Write(GoalPosition, 1200);
        Assert.True(Servo.TorqueOn);
    }

    [Fact]
    public void The_watchdog_stops_the_servo_with_torque_on_and_locks_its_goals_until_cleared()
    {
        _bench.Write(BusWatchdog, 10);
        _bench.Clock.Pass(1);
        Set(TorqueEnable, 1);
        Set(GoalPosition, 1100);
        Assert.True(Servo.Torque > 1);
        for (int packet = 0; packet < 25; packet++)
        {
            _bench.Ask(Requests.Ping(2));
        }

        Assert.Equal(-1, _bench[BusWatchdog]);
        Assert.True(Servo.TorqueOn);
        Assert.Equal(0, _bench[PresentCurrent]);
        Assert.Equal(StatusError.OutOfRange, _bench.Write(GoalPosition, 1000));
        Set(BusWatchdog, 0);
        Set(GoalPosition, 1000);
    }

    [Theory]
    [InlineData(3, 5000, 904)]
    [InlineData(3, -1, 4095)]
    [InlineData(5, 5000, 5000)]
    public void A_limp_shaft_counts_past_one_turn_and_snaps_back_at_torque_on_in_mode_3(
        int mode,
        int count,
        int underTorque
    )
    {
        _bench.Write(ControlTable.OperatingMode, mode);
        _bench.Counts[0] = count;
        _bench.Clock.Pass(0.1);
        Assert.Equal(count, _bench[PresentPosition]);
        _bench.Write(TorqueEnable, 1);
        Assert.Equal(underTorque, _bench[PresentPosition]);
    }

    [Fact]
    public void A_lasting_stall_shuts_the_servo_down_until_it_is_rebooted()
    {
        _bench.Write(TorqueEnable, 1);
        _bench.Write(GoalPosition, 3000);
        _bench.Clock.Pass(4);
        Assert.True(Servo.TorqueOn);
        _bench.Clock.Pass(1.5);
        _bench.Write(TorqueEnable, 1);
        Assert.Equal(HardwareErrors.Overload, Servo.Errors);
        Assert.False(Servo.TorqueOn);
        _bench.Bus.Reboot(1);
        _bench.Clock.Pass(1);
        _bench.Write(TorqueEnable, 1);
        Assert.Equal(HardwareErrors.None, Servo.Errors);
        Assert.True(Servo.TorqueOn);
    }

    [Fact]
    public void A_silent_servo_silences_those_after_it_in_a_group_read()
    {
        _bench.Wire.Faults.Add(new LineFault(LineFaultKind.Silent) { Id = 2 });
        Assert.Equal<byte>([3], _bench.Ask(Requests.SyncRead(132, 4, [3, 2, 1])).Select(reply => reply.Id));
    }

    [Fact]
    public void A_registered_write_waits_for_its_action()
    {
        _bench.Ask(new Packet(1, Instruction.RegWrite, [65, 0, 1]));
        Assert.Equal(0, _bench[Led]);
        _bench.Ask(new Packet(1, Instruction.Action, []));
        Assert.Equal(1, _bench[Led]);
    }

    [Fact]
    public void Bulk_packets_reach_another_item_in_each_servo()
    {
        var write = new Packet(Packet.Broadcast, Instruction.BulkWrite, [1, 32, 0, 2, 0, 150, 0, 2, 31, 0, 1, 0, 70]);
        var read = new Packet(Packet.Broadcast, Instruction.BulkRead, [1, 32, 0, 2, 0, 2, 31, 0, 1, 0]);
        Assert.Empty(_bench.Ask(write));
        Assert.Equal(["01 55 009600", "02 55 0046"], _bench.Ask(read).Select(Parsing.Show));
    }

    [Fact]
    public void Clear_drops_the_whole_turns()
    {
        _bench.Counts[0] = 9000;
        _bench.Clock.Pass(0.1);
        _bench.Ask(new Packet(1, Instruction.Clear, [0x01, 0x44, 0x58, 0x4C, 0x22]));
        Assert.Equal(808, _bench[PresentPosition]);
    }

    [Fact]
    public void A_factory_reset_gives_a_new_servos_id_and_baud_rate()
    {
        _bench.Ask(new Packet(3, Instruction.FactoryReset, [0xFF]));
        Assert.Equal(1, _bench.Servos[2].Id);
        Assert.Equal(57_600, _bench.Servos[2].Baud);
    }

    private void Set(Register register, int value) => Assert.Equal(StatusError.None, _bench.Write(register, value));
}
