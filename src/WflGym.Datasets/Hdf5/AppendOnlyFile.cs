using Microsoft.Win32.SafeHandles;
using PureHDF;
using WflGym.Files;

namespace WflGym.Datasets.Hdf5;

/// <summary>
/// An HDF5 file that gains one group after another, and is whole at every moment: a group is written past the end, then
/// the end is moved, and only then is the group linked. Neither the time nor the memory for one grows with the file.
/// </summary>
internal sealed class AppendOnlyFile : IDisposable
{
    private readonly SafeFileHandle _file;
    private readonly MemoryStream _buffer = new();
    private LinkBlock _block;
    private long _end;

    private AppendOnlyFile(SafeFileHandle file, LinkBlock block, long end, int count)
    {
        _file = file;
        _block = block;
        _end = end;
        Count = count;
    }

    public int Count { get; private set; }

    public long Length => _end;

    public static void Create(string path)
    {
        var bytes = new byte[LinkBlock.FirstAddress + LinkBlock.Size];
        FileHead.Write(bytes.Length).CopyTo(bytes, 0);
        LinkBlock.Empty(LinkBlock.FirstAddress).Bytes.CopyTo(bytes, LinkBlock.FirstAddress);
        AtomicFile.Write(path, bytes);
    }

    /// <summary>Null if the file is damaged, or if another program wrote it or changed its root group.</summary>
    public static AppendOnlyFile? Open(string path)
    {
        var file = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        AppendOnlyFile? opened = null;
        try
        {
            opened = Read(file);
            return opened;
        }
        finally
        {
            if (opened is null)
            {
                file.Dispose();
            }
        }
    }

    /// <param name="name">Up to 21 ASCII characters.</param>
    /// <param name="group">What it names.</param>
    /// <param name="durable">Whether each stage waits for the disk, to outlive a power cut too.</param>
    public void Append(string name, H5Group group, bool durable)
    {
        if (_block.Count == LinkBlock.Capacity)
        {
            AddBlock(durable);
        }

        var image = GroupImage.Of(group, _end, _buffer);
        Extend(image.Bytes.Span, _end, durable);
        _block.Add(name, image.Address);
        Write(_block.Bytes, _block.Address, durable);
        Count++;
    }

    public void FlushToDisk() => RandomAccess.FlushToDisk(_file);

    public void Dispose()
    {
        _file.Dispose();
        _buffer.Dispose();
    }

    private static AppendOnlyFile? Read(SafeFileHandle file)
    {
        var head = new byte[FileHead.Size];
        RandomAccess.Read(file, head, 0);
        if (FileHead.ReadEndOfFile(head) is not { } end || end > RandomAccess.GetLength(file))
        {
            return null;
        }

        int count = 0;
        var block = ReadBlock(file, LinkBlock.FirstAddress);
        while (block?.Next is { } next)
        {
            count += block.Count;
            block = ReadBlock(file, next);
        }

        return block is null ? null : new AppendOnlyFile(file, block, end, count + block.Count);
    }

    private static LinkBlock? ReadBlock(SafeFileHandle file, long address)
    {
        var bytes = new byte[LinkBlock.Size];
        RandomAccess.Read(file, bytes, address);
        return LinkBlock.Read(address, bytes);
    }

    private void AddBlock(bool durable)
    {
        long nextPage = (_end + LinkBlock.Size - 1) / LinkBlock.Size * LinkBlock.Size;
        var next = LinkBlock.Empty(nextPage);
        Extend(next.Bytes, next.Address, durable);
        _block.ContinueAt(next.Address);
        Write(_block.Bytes, _block.Address, durable);
        _block = next;
    }

    private void Extend(ReadOnlySpan<byte> bytes, long address, bool durable)
    {
        Write(bytes, address, durable);
        _end = address + bytes.Length;
        Write(FileHead.Write(_end), 0, durable);
    }

    private void Write(ReadOnlySpan<byte> bytes, long address, bool durable)
    {
        RandomAccess.Write(_file, bytes, address);
        if (durable)
        {
            FlushToDisk();
        }
    }
}
