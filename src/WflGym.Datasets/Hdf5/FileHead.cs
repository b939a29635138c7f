using System.Buffers.Binary;

namespace WflGym.Datasets.Hdf5;

/// <summary>
/// The start of an <see cref="AppendOnlyFile"/>: a version 3 superblock, then the header of the root group, which goes
/// on in the first <see cref="LinkBlock"/>. The layouts are those of the HDF5 File Format Specification, version 3.0.
/// </summary>
internal static class FileHead
{
    public const int SuperblockSize = 48;
    public const int RootAddressOffset = 36;

    private const int EndOfFileOffset = 28;
    private const long NoAddress = -1;

    public static int Size => SuperblockSize + RootHeader.Length;

    private static byte[] RootHeader { get; } = WriteRootHeader();

    public static byte[] Write(long endOfFile)
    {
        const byte Version = 3;
        const byte AddressSize = sizeof(long);
        var head = new byte[Size];
        using var writer = new BinaryWriter(new MemoryStream(head));
        writer.Write([0x89, .. "HDF\r\n\x1a\n"u8, Version, AddressSize, AddressSize, 0]);
        writer.Write(0L); // The base address.
        writer.Write(NoAddress); // The superblock's extension.
        writer.Write(endOfFile);
        writer.Write((long)SuperblockSize); // The root group.
        Lookup3.Seal(head.AsSpan(0, SuperblockSize));
        RootHeader.CopyTo(head, SuperblockSize);
        return head;
    }

    /// <summary>The end of the file; null if <see cref="Write"/> did not write this head.</summary>
    public static long? ReadEndOfFile(ReadOnlySpan<byte> head)
    {
        long endOfFile = BinaryPrimitives.ReadInt64LittleEndian(head[EndOfFileOffset..]);
        return head.SequenceEqual(Write(endOfFile)) ? endOfFile : null;
    }

    private static byte[] WriteRootHeader()
    {
        const byte Version = 2;
        const byte LinkInfo = 0x02;
        const byte GroupInfo = 0x0A;

        // With no addresses of a heap and an index, the links are messages in the header itself.
        byte[] none = BitConverter.GetBytes(NoAddress);
        byte[] messages =
        [
            .. LinkBlock.Message(LinkInfo, [0, 0, .. none, .. none]),
            .. LinkBlock.Message(GroupInfo, [0, 0]),
            .. LinkBlock.Continuation(LinkBlock.FirstAddress),
        ];
        byte[] header = [.. "OHDR"u8, Version, 0, (byte)messages.Length, .. messages, 0, 0, 0, 0];
        Lookup3.Seal(header);
        return header;
    }
}
