using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Dynamixel.Tests;

public sealed class DynamixelBusTests : IDisposable
{
    private readonly Bench _bench = new();

    public DynamixelBusTests() => Array.ForEach(Bench.Ids, id => _bench.Bus.PrepareReadings(id, ServoSeries.X430));

    public void Dispose() => _bench.Dispose();

    [Fact]
    public void One_group_read_fetches_everything()
    {
        _bench.Sent.Clear();
        var expected = new ServoReading(
            Id: 2,
            TorqueOn: false,
            HardwareErrors.None,
            Watchdog: 0,
            EffortCap: 1193,
            Goal: 2000,
            Current: 0,
            Velocity: 0,
            Position: 2000,
            Volts: 12,
            Celsius: 30
        );
        Assert.Equal(expected, _bench.Bus.ReadAll(Bench.Ids)[1]);
        Assert.Equal(Instruction.SyncRead, Assert.Single(_bench.Sent).Instruction);
    }

    [Fact]
    public void A_scan_finds_the_servos_at_its_own_baud_rate()
    {
        _bench.Servos[1].Memory[BaudRate] = 1;
        Assert.Equal([new ServoIdentity(1, 1030, 45), new ServoIdentity(3, 1030, 45)], _bench.Bus.Scan());
        Assert.Null(_bench.Bus.Ping(2));
    }

    [Fact]
    public void An_alert_does_not_cost_the_data()
    {
        _bench.Servos[0].Fail(HardwareErrors.Overload);
        Assert.True(_bench.Ask(Requests.Ping(1)).Single().Alert);
        var reading = _bench.Bus.ReadAll(Bench.Ids)[0];
        Assert.Equal(HardwareErrors.Overload, reading.Errors);
        Assert.Equal(1000, reading.Position);
    }

    [Theory]
    [InlineData("LostRequest")]
    [InlineData("LostReply")]
    [InlineData("Corrupt")]
    [InlineData("Late")]
    public void One_spoilt_packet_is_retried_and_a_lasting_fault_fails_within_the_period(string kind)
    {
        LineFault Fault(int count) =>
            new(Enum.Parse<LineFaultKind>(kind))
            {
                Id = 2,
                Count = count,
                Delay = TimeSpan.FromMilliseconds(30),
            };
        _bench.Wire.Faults.Add(Fault(1));
        Assert.Equal(_bench.Counts, _bench.Bus.Read(PresentPosition, Bench.Ids));
        Assert.Equal(1, _bench.Bus.FailedAttempts);

        _bench.Wire.Faults.Add(Fault(int.MaxValue));
        var start = _bench.Clock.Now;
        var error = Assert.Throws<BusException>(() => _bench.Bus.ReadAll(Bench.Ids));
        Assert.InRange((_bench.Clock.Now - start).TotalMilliseconds, 0, 90);
        Assert.Equal(BusFailure.NoReply, error.Failure);
        Assert.StartsWith("Servo 2 ", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_reading_is_never_stale_or_mixed_whatever_is_late_lost_or_damaged()
    {
        int fresh = 0;
        int failed = 0;
        for (int seed = 0; seed < 150; seed++)
        {
            using var bench = new Bench(seed: seed);
            bench.Wire.Faults.Add(
                new LineFault(LineFaultKind.Late)
                {
                    Rate = seed % 3 == 0 ? 1 : 0.1,
                    Delay = TimeSpan.FromMilliseconds(10 + (2 * seed)),
                }
            );
            bench.Wire.Faults.AddRange([
                new(LineFaultKind.LostReply) { Rate = 0.03 },
                new(LineFaultKind.Corrupt) { Rate = 0.03 },
                new(LineFaultKind.LostRequest) { Rate = 0.03 },
            ]);
            for (int read = 0; read < 60; read++)
            {
                // Every call sees new positions, so a reply to an earlier call cannot pass.
                Array.Fill(bench.Counts, 100 + read);
                bench.Clock.Pass(0.0001);
                try
                {
                    Assert.Equal(bench.Counts, bench.Bus.Read(PresentPosition, Bench.Ids));
                    fresh++;
                }
                catch (BusException)
                {
                    failed++;
                }
            }
        }

        Assert.True(fresh > 2000 && failed > 2000, $"{fresh} fresh and {failed} failed: both outcomes must be common.");
    }

    [Fact]
    public void A_restarted_servos_empty_block_is_not_taken_for_measurements()
    {
        _bench.Servos[2].Reboot();
        _bench.Clock.Pass(1);
        var error = Assert.Throws<BusException>(() => _bench.Bus.ReadAll(Bench.Ids));
        Assert.Equal(BusFailure.Restarted, error.Failure);
        Assert.StartsWith("Servo 3 ", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_lost_group_write_is_repeated_and_a_refused_one_is_named()
    {
        _bench.Wire.Faults.Add(new LineFault(LineFaultKind.LostRequest) { Id = 3, Count = 1 });
        _bench.Bus.Write(GoalCurrent, [(1, -1), (2, 5), (3, 7)]);
        Assert.Equal([-1, 5, 7], _bench.Servos.Select(servo => servo.Memory[GoalCurrent]));

        var untaken = Assert.Throws<BusException>(() => _bench.Bus.Write(GoalCurrent, [(1, 1), (2, 2000)]));
        Assert.Contains("Servo 2 did not take 2000 as its Goal Current", untaken.Message, StringComparison.Ordinal);
        var readOnly = Assert.Throws<BusException>(() => _bench.Bus.Write(1, PresentPosition, 0));
        Assert.Equal(BusFailure.Rejected, readOnly.Failure);
    }

    [Fact]
    public void Two_servos_with_one_id_are_suspected()
    {
        _bench.Servos[2].Memory[Id] = 2;
        var error = Assert.Throws<BusException>(() => _bench.Bus.Read(PresentPosition, [1, 2]));
        Assert.Contains("no other servo has its id", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_line_that_babbles_without_end_does_not_hang_the_host()
    {
        var clock = new VirtualClock(_ => { });
        using var bus = new DynamixelBus(new Babble(clock), clock, TimeSpan.FromMilliseconds(20));
        Assert.Throws<BusException>(() => bus.ReadAll(Bench.Ids));
        Assert.Empty(bus.Scan());
    }

    private sealed class Babble(VirtualClock clock) : ISerialLine
    {
        public int Baud => 1_000_000;

        public void Write(byte[] bytes) { }

        public int Read(byte[] buffer, TimeSpan timeout)
        {
            clock.Pass(0.001);
            byte[] foreign = Packet.Reply(99, StatusError.None, false, []).Encode();
            foreign.CopyTo(buffer, 0);
            return foreign.Length;
        }

        public void Dispose() { }
    }
}
