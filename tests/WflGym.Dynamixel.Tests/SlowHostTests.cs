using WflGym.Dynamixel.Bus;

namespace WflGym.Dynamixel.Tests;

/// <summary>A host, or an emulator on it, that does not get the CPU when it wants it.</summary>
public sealed class SlowHostTests : IDisposable
{
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMilliseconds(20);

    private readonly Bench _bench = new();

    public void Dispose() => _bench.Dispose();

    [Fact]
    public void A_host_that_oversleeps_finds_the_replies_waiting()
    {
        using var bus = Open(new SleepyHost(Line(), _bench.Clock));
        Assert.Equal(_bench.Counts, bus.Read(PresentPosition, Bench.Ids));
        Assert.Equal(0, bus.FailedAttempts);
    }

    [Fact]
    public void A_time_out_that_the_host_overslept_says_so()
    {
        _bench.Wire.Faults.Add(new LineFault(LineFaultKind.Silent) { Id = 2 });
        using var bus = Open(new SleepyHost(Line(), _bench.Clock));
        var error = Assert.Throws<BusException>(() => bus.Read(PresentPosition, Bench.Ids));
        Assert.Contains("The server itself was starved", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_stall_is_remembered_briefly_and_waiting_for_a_silent_servo_is_none()
    {
        using var patient = new DynamixelBus(Line(), _bench.Clock, TimeSpan.FromSeconds(1));
        Assert.Throws<BusException>(() => patient.Read(PresentPosition, [9]));
        Assert.Null(patient.RecentStall);

        _bench.Clock.Pass(0.6);
        patient.Read(PresentPosition, [1]);
        Assert.Equal(0.6, patient.RecentStall!.Value.TotalSeconds, 0.01);
        for (int poll = 0; poll < 11; poll++)
        {
            _bench.Clock.Pass(0.1);
            patient.Read(PresentPosition, [1]);
        }

        Assert.Null(patient.RecentStall);
    }

    [Fact]
    public void A_far_end_that_is_slow_fails_on_a_plain_line_and_is_waited_for_on_an_emulators()
    {
        using var plain = Open(new SlowFarEnd(Line(), _bench.Clock, seconds: 3));
        Assert.Throws<BusException>(() => plain.Read(PresentPosition, Bench.Ids));

        using var emulated = OpenEmulated(delaySeconds: 3);
        Assert.Equal(_bench.Counts, emulated.Read(PresentPosition, Bench.Ids));
        Assert.Equal(0, emulated.FailedAttempts);
        Assert.Null(emulated.RecentStall);
    }

    [Theory]
    [InlineData("LostReply")]
    [InlineData("Late")]
    public void A_slow_emulators_injected_faults_still_time_out(string kind)
    {
        _bench.Wire.Faults.Add(new LineFault(Enum.Parse<LineFaultKind>(kind)) { Delay = 10 * ReplyTimeout });
        using var bus = OpenEmulated(delaySeconds: 3);
        var error = Assert.Throws<BusException>(() => bus.Read(PresentPosition, Bench.Ids));
        Assert.Equal("Servo 1 gave no reply in time. Check its cable and the power supply.", error.Message);
    }

    [Fact]
    public void A_host_that_is_held_up_while_it_waits_for_the_emulator_notices()
    {
        var slow = new SlowFarEnd(Line(), _bench.Clock, seconds: 1);
        using var bus = Open(new EmulatorLine(new FrozenOnce(slow, _bench.Clock, TimeSpan.FromSeconds(0.5))));
        bus.Ping(1);
        Assert.InRange(bus.RecentStall!.Value.TotalSeconds, 30, 31);
    }

    [Fact]
    public void An_emulator_that_never_runs_is_named()
    {
        using var bus = OpenEmulated(delaySeconds: 1000);
        var error = Assert.Throws<BusException>(() => bus.Read(PresentPosition, Bench.Ids));
        Assert.StartsWith("The emulator has not run for 20 s", error.Message, StringComparison.Ordinal);
    }

    private VirtualLine Line() => new(_bench.Wire, _bench.Clock);

    private DynamixelBus Open(ISerialLine line) => new(line, _bench.Clock, ReplyTimeout);

    private DynamixelBus OpenEmulated(double delaySeconds) =>
        Open(new EmulatorLine(new SlowFarEnd(Line(), _bench.Clock, delaySeconds)));

    /// <summary>Every wait lasts 0.1 s too long.</summary>
    private sealed class SleepyHost(VirtualLine line, VirtualClock clock) : ISerialLine
    {
        public int Baud => line.Baud;

        public void Write(byte[] bytes) => line.Write(bytes);

        public int Read(byte[] buffer, TimeSpan timeout)
        {
            if (timeout <= TimeSpan.Zero)
            {
                return line.Read(buffer, timeout);
            }

            clock.Sleep(timeout + TimeSpan.FromSeconds(0.1), CancellationToken.None);
            return 0;
        }

        public void Dispose() { }
    }

    /// <summary>The first wait that ends after some moment lasts half a minute longer.</summary>
    private sealed class FrozenOnce(SlowFarEnd line, VirtualClock clock, TimeSpan after) : ISerialLine
    {
        private bool _hasFrozen;

        public int Baud => line.Baud;

        public void Write(byte[] bytes) => line.Write(bytes);

        public int Read(byte[] buffer, TimeSpan timeout)
        {
            int count = line.Read(buffer, timeout);
            if (clock.Now > after && !_hasFrozen)
            {
                _hasFrozen = true;
                clock.Pass(30);
            }

            return count;
        }

        public void Dispose() { }
    }

    /// <summary>The far end looks at what was sent only some seconds later.</summary>
    private sealed class SlowFarEnd(VirtualLine line, VirtualClock clock, double seconds) : ISerialLine
    {
        private readonly List<byte> _unseen = [];
        private TimeSpan _wakesAt;

        public int Baud => line.Baud;

        public void Write(byte[] bytes)
        {
            if (_unseen.Count == 0)
            {
                _wakesAt = clock.Now + TimeSpan.FromSeconds(seconds);
            }

            _unseen.AddRange(bytes);
        }

        public int Read(byte[] buffer, TimeSpan timeout)
        {
            var deadline = clock.Now + timeout;
            if (_unseen.Count > 0 && _wakesAt <= deadline)
            {
                clock.SleepUntil(_wakesAt, CancellationToken.None);
                line.Write([.. _unseen]);
                _unseen.Clear();
            }

            return line.Read(buffer, deadline - clock.Now);
        }

        public void Dispose() { }
    }
}
