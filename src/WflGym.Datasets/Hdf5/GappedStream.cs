namespace WflGym.Datasets.Hdf5;

/// <summary>A file in memory, less the bytes from <paramref name="gapStart"/> to <paramref name="gapEnd"/>.</summary>
internal sealed class GappedStream(MemoryStream kept, long gapStart, long gapEnd) : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => true;

    public override long Length => AddressOf(kept.Length);

    public override long Position
    {
        get => AddressOf(kept.Position);
        set => kept.Position = OffsetOf(value);
    }

    /// <summary>Where the byte at an address is kept.</summary>
    public int OffsetOf(long address) =>
        checked((int)(address < gapEnd ? Math.Min(address, gapStart) : address - (gapEnd - gapStart)));

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = origin switch
        {
            SeekOrigin.Begin => offset,
            SeekOrigin.Current => Position + offset,
            _ => Length + offset,
        };

    public override int Read(Span<byte> buffer) => kept.Read(buffer);

    public override int Read(byte[] buffer, int offset, int count) => kept.Read(buffer, offset, count);

    public override void Write(ReadOnlySpan<byte> buffer) => kept.Write(buffer);

    public override void Write(byte[] buffer, int offset, int count) => kept.Write(buffer, offset, count);

    public override void SetLength(long value) => kept.SetLength(OffsetOf(value));

    public override void Flush() { }

    private long AddressOf(long offset) => offset < gapStart ? offset : offset + (gapEnd - gapStart);
}
