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
        Assert.Equal(
            [StatusError.None, StatusError.None, StatusError.Access],
            [_bench.Write(CurrentLimit, 300), _bench.Write(TorqueEnable, 1), _bench.Write(CurrentLimit, 200)]
        );
        _bench.Write(PositionPGain, 50);
        _bench.Bus.Reboot(1);
        Assert.Null(_bench.Bus.Ping(1, attempts: 1));
        _bench.Clock.Pass(1);
        Assert.Equal((300, 0, 800), (_bench[CurrentLimit], _bench[TorqueEnable], _bench[PositionPGain]));
    }

    [Fact]
    public void Changing_the_mode_erases_gains_and_caps()
    {
        Array.ForEach([PositionPGain, ProfileVelocity, GoalCurrent], register => _bench.Write(register, 50));
        _bench.Write(ControlTable.OperatingMode, 5);
        Assert.Equal((800, 0, 1193), (_bench[PositionPGain], _bench[ProfileVelocity], _bench[GoalCurrent]));
    }

    [Theory]
    [InlineData(3, 855)]
    [InlineData(5, 100)]
    public void Goal_current_caps_the_torque_only_in_its_own_mode(int mode, int current)
    {
        (Register, int)[] writes =
        [
            (ControlTable.OperatingMode, mode),
            (GoalCurrent, 100),
            (TorqueEnable, 1),
            (GoalPosition, 2000),
        ];
        Array.ForEach(writes, write => _bench.Write(write.Item1, write.Item2));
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
        Assert.Equal((goal, leaps), (bench[GoalPosition], bench.Servos[0].Torque < -1));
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
        (Register, int)[] writes = [(TorqueEnable, 1), (GoalPosition, 1100)];
        Array.ForEach(writes, write => Assert.Equal(StatusError.None, _bench.Write(write.Item1, write.Item2)));
        Assert.True(Servo.Torque > 1);
        for (int packet = 0; packet < 25; packet++)
        {
            _bench.Ask(Requests.Ping(2));
        }

        Assert.Equal((-1, true, 0), (_bench[BusWatchdog], Servo.TorqueOn, _bench[PresentCurrent]));
        Assert.Equal(
            [StatusError.OutOfRange, StatusError.None, StatusError.None],
            [_bench.Write(GoalPosition, 1000), _bench.Write(BusWatchdog, 0), _bench.Write(GoalPosition, 1000)]
        );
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
        _bench.Clock.Pass(2.5);
        _bench.Write(TorqueEnable, 1);
        Assert.Equal((HardwareErrors.Overload, false), (Servo.Errors, Servo.TorqueOn));
        _bench.Bus.Reboot(1);
        _bench.Clock.Pass(1);
        _bench.Write(TorqueEnable, 1);
        Assert.Equal((HardwareErrors.None, true), (Servo.Errors, Servo.TorqueOn));
    }

    [Fact]
    public void A_silent_servo_silences_those_after_it_in_a_group_read()
    {
        _bench.Wire.Faults.Add(new LineFault(LineFaultKind.Silent) { Id = 2 });
        Assert.Equal<byte>([3], _bench.Ask(Requests.SyncRead(132, 4, [3, 2, 1])).Select(reply => reply.Id));
    }

    [Fact]
    public void The_rarer_instructions_work()
    {
        _bench.Ask(new Packet(1, Instruction.RegWrite, [65, 0, 1]));
        Assert.Equal(0, _bench[Led]);
        _bench.Ask(new Packet(1, Instruction.Action, []));
        Assert.Empty(
            _bench.Ask(
                new Packet(Packet.Broadcast, Instruction.BulkWrite, [1, 32, 0, 2, 0, 150, 0, 2, 31, 0, 1, 0, 70])
            )
        );
        Assert.Equal(
            ["01 55 0001", "02 55 0046"],
            _bench
                .Ask(new Packet(Packet.Broadcast, Instruction.BulkRead, [1, 65, 0, 1, 0, 2, 31, 0, 1, 0]))
                .Select(Parsing.Show)
        );
        _bench.Counts[0] = 9000;
        _bench.Clock.Pass(0.1);
        _bench.Ask(new Packet(1, Instruction.Clear, [0x01, 0x44, 0x58, 0x4C, 0x22]));
        Assert.Equal((808, 150), (_bench[PresentPosition], _bench[MaxVoltageLimit]));
        _bench.Ask(new Packet(3, Instruction.FactoryReset, [0xFF]));
        Assert.Equal((1, 57_600), (_bench.Servos[2].Id, _bench.Servos[2].Baud));
    }
}
