using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace WflGym.Dynamixel.Protocol;

internal enum ParseOutcome
{
    NeedMore,
    Packet,

    /// <summary>A whole frame with a wrong CRC. Only its id is given, and even that may be wrong.</summary>
    Corrupt,
}

/// <summary>Finds packets in a byte stream that may hold noise and fragments, however the stream is cut into reads.</summary>
internal sealed class PacketParser
{
    public const int LongestBody = 1024;

    private readonly List<byte> _pending = [];

    public int PendingBytes => _pending.Count;

    public void Feed(ReadOnlySpan<byte> bytes) => _pending.AddRange(bytes);

    public void Clear() => _pending.Clear();

    public ParseOutcome Next(out Packet packet)
    {
        packet = default;
        while (SkipToHeader() is { Length: > Packet.PrefixSize } bytes)
        {
            int length = BinaryPrimitives.ReadUInt16LittleEndian(bytes[5..]);
            var (id, instruction, crcAt) = (
                bytes[4],
                (Instruction)bytes[Packet.PrefixSize],
                Packet.PrefixSize + length - 2
            );
            if (
                id is > Packet.HighestId and not Packet.Broadcast
                || length > LongestBody
                || length < (instruction == Instruction.Status ? 4 : 3)
                || IsCutShort(bytes, crcAt)
            )
            {
                _pending.RemoveAt(0);
                continue;
            }

            if (bytes.Length < crcAt + 2)
            {
                break;
            }

            if (Crc16.Of(bytes[..crcAt]) != BinaryPrimitives.ReadUInt16LittleEndian(bytes[crcAt..]))
            {
                // The length may be what is wrong, so the next packet may start inside this frame.
                packet = new Packet(id, instruction, []);
                _pending.RemoveAt(0);
                return ParseOutcome.Corrupt;
            }

            packet = new Packet(id, instruction, Unstuff(bytes[(Packet.PrefixSize + 1)..crcAt]));
            _pending.RemoveRange(0, crcAt + 2);
            return ParseOutcome.Packet;
        }

        return ParseOutcome.NeedMore;
    }

    // Stuffing keeps a header out of any true body. Without this test, a damaged length would swallow the packets after it.
    private static bool IsCutShort(ReadOnlySpan<byte> bytes, int crcAt) =>
        bytes[Packet.PrefixSize..Math.Min(bytes.Length, crcAt)].IndexOf(Packet.Header) >= 0;

    private static byte[] Unstuff(ReadOnlySpan<byte> stuffed)
    {
        var plain = new List<byte>(stuffed.Length);
        for (int index = 0; index < stuffed.Length; index++)
        {
            if (!stuffed[..index].EndsWith(Packet.StuffedRun))
            {
                plain.Add(stuffed[index]);
            }
        }

        return [.. plain];
    }

    private ReadOnlySpan<byte> SkipToHeader()
    {
        int start = CollectionsMarshal.AsSpan(_pending).IndexOf(Packet.Header);
        _pending.RemoveRange(0, start >= 0 ? start : Math.Max(0, _pending.Count - (Packet.Header.Length - 1)));
        return CollectionsMarshal.AsSpan(_pending);
    }
}
