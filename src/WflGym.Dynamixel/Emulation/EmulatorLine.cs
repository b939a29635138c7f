using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Protocol;

namespace WflGym.Dynamixel.Emulation;

/// <summary>
/// A line to emulated servos, on which time-outs run by the emulator's clock. An emulator that is waiting for the CPU
/// has not failed to answer. So before a time-out counts, the host sends a probe, which the emulator echoes once it
/// has had the allowed time. Lost and late replies still time out as they would on a real line.
/// </summary>
internal sealed class EmulatorLine(ISerialLine line) : ISerialLine
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(50);

    private readonly byte[] _buffer = new byte[1024];
    private readonly List<byte> _arrived = [];
    private ushort _probes;

    public int Baud => line.Baud;

    /// <summary>The time that a probe allows for the request before it.</summary>
    public static TimeSpan AllowedBy(Packet probe) =>
        TimeSpan.FromMilliseconds(probe.Parameters is [var low, var high, ..] ? low | (high << 8) : 0);

    public void Write(byte[] bytes) => line.Write(bytes);

    public int Read(byte[] buffer, TimeSpan timeout)
    {
        if (_arrived.Count == 0)
        {
            return line.Read(buffer, timeout);
        }

        int count = Math.Min(buffer.Length, _arrived.Count);
        _arrived.CopyTo(0, buffer, 0, count);
        _arrived.RemoveRange(0, count);
        return count;
    }

    public bool AwaitFarEnd(TimeSpan allowed, StallMeter stalls)
    {
        int milliseconds = (int)Math.Ceiling(allowed.TotalMilliseconds);
        byte[] parameters = [.. Requests.Word(milliseconds), .. Requests.Word(++_probes)];
        byte[] probe = new Packet(Packet.Broadcast, Instruction.EmulatorProbe, parameters).Encode();
        line.Write(probe);

        // In slices, so that a stall of the host itself shows, and does not use up the emulator's time.
        var waited = TimeSpan.Zero;
        while (!TryRemove(probe))
        {
            if (waited >= Patience)
            {
                throw Frozen();
            }

            int count = line.Read(_buffer, Slice);
            stalls.NoteActivity();
            _arrived.AddRange(_buffer.AsSpan(0, count));
            waited += Slice;
        }

        return true;
    }

    public void Dispose() => line.Dispose();

    private static BusException Frozen() =>
        new(
            BusFailure.NoReply,
            Invariant($"The emulator has not run for {Patience.TotalSeconds} s. Check that it is not suspended.")
        );

    private bool TryRemove(byte[] echo)
    {
        int start = _arrived.ToArray().AsSpan().IndexOf(echo);
        if (start >= 0)
        {
            _arrived.RemoveRange(start, echo.Length);
        }

        return start >= 0;
    }
}
