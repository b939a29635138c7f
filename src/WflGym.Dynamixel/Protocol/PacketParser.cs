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

/// <summary>Finds packets in a byte stream that may hold noise and fragments, however it is cut into reads.</summary>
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
            byte id = bytes[Packet.IdAt];
            int length = BinaryPrimitives.ReadUInt16LittleEndian(bytes[Packet.LengthAt..]);
            var instruction = (Instruction)bytes[Packet.PrefixSize];
            int crcAt = Packet.PrefixSize + length - Packet.CrcSize;
            if (!IsPlausible(id, instruction, length) || IsCutShort(bytes, crcAt))
            {
                _pending.RemoveAt(0);
                continue;
            }

            if (bytes.Length < crcAt + Packet.CrcSize)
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
            _pending.RemoveRange(0, crcAt + Packet.CrcSize);
            return ParseOutcome.Packet;
        }

        return ParseOutcome.NeedMore;
    }

    private static bool IsPlausible(byte id, Instruction instruction, int length)
    {
        // The length counts the instruction, the CRC and, in a reply, the error byte.
        int shortest = instruction == Instruction.Status ? 4 : 3;
        return id is <= Packet.HighestId or Packet.Broadcast && length >= shortest && length <= LongestBody;
    }

    // Stuffing keeps a header out of any true body. Without this test, a damaged length would swallow later packets.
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
        if (start < 0)
        {
            // The last bytes may be the beginning of a header.
            start = Math.Max(0, _pending.Count - (Packet.Header.Length - 1));
        }

        _pending.RemoveRange(0, start);
        return CollectionsMarshal.AsSpan(_pending);
    }
}
