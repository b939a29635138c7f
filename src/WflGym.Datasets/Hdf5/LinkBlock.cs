using System.Buffers.Binary;
using System.Text;

namespace WflGym.Datasets.Hdf5;

/// <summary>
/// A continuation block of the root group's header, with slots for links and one for the next block's address. It
/// fills one aligned page, so a kill cannot leave it half rewritten.
/// </summary>
internal sealed class LinkBlock
{
    public const int Size = 4096;
    public const long FirstAddress = Size;
    public const int Capacity = 113;

    private const byte NilType = 0x00;
    private const byte LinkType = 0x06;
    private const byte ContinuationType = 0x10;
    private const int SignatureSize = 4;
    private const int MessagePrefixSize = 4;
    private const int LinkSize = 32;
    private const int ContinuationSize = 2 * sizeof(long);
    private const int ContinuationOffset = SignatureSize + (Capacity * (MessagePrefixSize + LinkSize));

    private LinkBlock(long address, byte[] bytes)
    {
        Address = address;
        Bytes = bytes;
        Count = Enumerable.Range(0, Capacity).Count(slot => bytes[OffsetOf(slot)] == LinkType);
    }

    public long Address { get; }

    public byte[] Bytes { get; }

    public int Count { get; private set; }

    public long? Next =>
        Bytes[ContinuationOffset] == ContinuationType
            ? BinaryPrimitives.ReadInt64LittleEndian(Bytes.AsSpan(ContinuationOffset + MessagePrefixSize))
            : null;

    public static LinkBlock Empty(long address)
    {
        var slots = Enumerable.Repeat(Message(NilType, new byte[LinkSize]), Capacity).SelectMany(slot => slot);
        byte[] bytes = [.. "OCHK"u8, .. slots, .. Message(NilType, new byte[ContinuationSize]), 0, 0, 0, 0];
        Lookup3.Seal(bytes);
        return new LinkBlock(address, bytes);
    }

    /// <summary>Null if the bytes are damaged, or another program has laid them out anew.</summary>
    public static LinkBlock? Read(long address, byte[] bytes)
    {
        var block = new LinkBlock(address, bytes);
        bool hasSlots = Enumerable.Range(0, Capacity).All(IsInPlace);
        bool endsInOrder = block.Next is null || (block.Count == Capacity && block.Next > address);
        return Lookup3.IsSealed(bytes) && hasSlots && endsInOrder ? block : null;

        bool IsInPlace(int slot) =>
            bytes.AsSpan(OffsetOf(slot)) is [var type, LinkSize, 0, ..]
            && type == (slot < block.Count ? LinkType : NilType);
    }

    public static byte[] Message(byte type, ReadOnlySpan<byte> body) => [type, (byte)body.Length, 0, 0, .. body];

    public static byte[] Continuation(long address) =>
        Message(ContinuationType, [.. BitConverter.GetBytes(address), .. BitConverter.GetBytes((long)Size)]);

    public void Add(string name, long target)
    {
        const byte Version = 1;
        byte[] link =
        [
            Version,
            0,
            (byte)name.Length,
            .. Encoding.ASCII.GetBytes(name),
            .. BitConverter.GetBytes(target),
        ];
        var padded = new byte[LinkSize];
        link.CopyTo(padded, 0);
        Put(Message(LinkType, padded), OffsetOf(Count++));
    }

    public void ContinueAt(long address) => Put(Continuation(address), ContinuationOffset);

    private static int OffsetOf(int slot) => SignatureSize + (slot * (MessagePrefixSize + LinkSize));

    private void Put(byte[] message, int offset)
    {
        message.CopyTo(Bytes, offset);
        Lookup3.Seal(Bytes);
    }
}
