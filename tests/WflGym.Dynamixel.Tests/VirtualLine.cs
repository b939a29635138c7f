using WflGym.Dynamixel.Bus;

namespace WflGym.Dynamixel.Tests;

/// <summary>Time that passes only by waiting. <paramref name="advanced"/> moves the emulated world along.</summary>
internal sealed class VirtualClock(Action<TimeSpan> advanced) : Clock
{
    private TimeSpan _now;

    public override TimeSpan Now => _now;

    public override void SleepUntil(TimeSpan time, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        _now = time > _now ? time : _now;
        advanced(_now);
        cancellationToken.ThrowIfCancellationRequested();
    }

    public void Pass(double seconds) => Sleep(TimeSpan.FromSeconds(seconds), CancellationToken.None);
}

/// <summary>A serial line to an emulated bus, in virtual time.</summary>
internal sealed class VirtualLine(
    EmulatedBus bus,
    VirtualClock clock,
    int baud = 1_000_000,
    Func<bool>? isPlugged = null
) : ISerialLine
{
    private readonly Queue<byte> _arrived = new();

    public int Baud => baud;

    public void Write(byte[] bytes)
    {
        RequireCable();
        bus.Receive(bytes, baud, clock.Now);
    }

    public int Read(byte[] buffer, TimeSpan timeout)
    {
        RequireCable();
        if (_arrived.Count == 0)
        {
            var deadline = clock.Now + timeout;
            TimeSpan?[] events = [deadline, bus.NextDue, bus.EchoDue];
            clock.SleepUntil(events.Min()!.Value, CancellationToken.None);
            Array.ForEach(bus.Deliver(clock.Now), _arrived.Enqueue);
        }

        int count = 0;
        while (count < buffer.Length && _arrived.TryDequeue(out buffer[count]))
        {
            count++;
        }

        return count;
    }

    public void Dispose() { }

    private void RequireCable()
    {
        if (isPlugged?.Invoke() == false)
        {
            throw new BusException(BusFailure.PortGone, "The serial port has gone. Check the USB cable.");
        }
    }
}
