using System.Buffers.Binary;
using PureHDF;

namespace WflGym.Datasets.Hdf5;

/// <summary>A group with all that it holds, as bytes that belong at one place in a file.</summary>
/// <param name="Bytes">Every address in them is right for that place.</param>
/// <param name="Address">Where the group's own header then is.</param>
internal readonly record struct GroupImage(ReadOnlyMemory<byte> Bytes, long Address)
{
    // Data in an object's header would be limited to 64 KiB, and be read again for its checksum.
    private static readonly H5WriteOptions Options = new(PreferCompactDatasetLayout: false);

    /// <summary>
    /// PureHDF writes only new files. So it writes one whose first member, which is never filled, reserves all that
    /// comes before <paramref name="start"/>, and what follows that is kept.
    /// </summary>
    /// <param name="group">What to encode.</param>
    /// <param name="start">Where the bytes will begin.</param>
    /// <param name="buffer">Holds them until its next use.</param>
    public static GroupImage Of(H5Group group, long start, MemoryStream buffer)
    {
        var file = new H5File
        {
            ["earlier"] = new H5Dataset<byte[]>(fileDims: [(ulong)(start - FileHead.SuperblockSize)]),
            ["group"] = group,
        };
        buffer.SetLength(0);
        using var stream = new GappedStream(buffer, FileHead.SuperblockSize, start);
        file.Write(stream, Options);

        var bytes = buffer.GetBuffer().AsMemory(0, (int)buffer.Length);
        long root = BinaryPrimitives.ReadInt64LittleEndian(bytes.Span[FileHead.RootAddressOffset..]);
        return new GroupImage(bytes[FileHead.SuperblockSize..], LastLinkOf(bytes.Span[stream.OffsetOf(root)..]));
    }

    /// <summary>A group's header ends with its last link, and a link with its target's address.</summary>
    private static long LastLinkOf(ReadOnlySpan<byte> header)
    {
        const int FlagsOffset = 5;
        const int SizeOffset = 6;
        int sizeBytes = 1 << (header[FlagsOffset] & 0b11);
        Span<byte> size = stackalloc byte[sizeof(long)];
        header.Slice(SizeOffset, sizeBytes).CopyTo(size);
        int end = SizeOffset + sizeBytes + BinaryPrimitives.ReadInt32LittleEndian(size);
        return BinaryPrimitives.ReadInt64LittleEndian(header[(end - sizeof(long))..]);
    }
}
