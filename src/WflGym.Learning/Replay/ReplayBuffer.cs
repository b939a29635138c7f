using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Replay;

/// <summary>
/// The latest transitions, each one row of floats whose meaning is the algorithm's, indexed from the oldest. It grows
/// by blocks, so storing a step never copies the steps before it.
/// </summary>
internal sealed class ReplayBuffer
{
    private const int BlockFloats = 1 << 16;

    private readonly List<byte[]> _blocks = [];
    private readonly int _capacity;
    private readonly int _blockShift;
    private int _oldest;

    public ReplayBuffer(int width, int capacity)
    {
        Width = width;
        _capacity = capacity;
        _blockShift = BitOperations.Log2((uint)Math.Max(1, BlockFloats / width));
    }

    public int Count { get; private set; }

    public int Width { get; }

    private int BlockRows => 1 << _blockShift;

    private int RowBytes => Width * sizeof(float);

    public Span<float> this[int index]
    {
        [MethodImpl(Compile.Inline)]
        get
        {
            int slot = SlotOf(index);
            var row = _blocks[slot >> _blockShift].AsSpan((slot & (BlockRows - 1)) * RowBytes, RowBytes);
            return MemoryMarshal.Cast<byte, float>(row);
        }
    }

    /// <summary>Starts to bring a row into the cache, where the processor can be asked to.</summary>
    [MethodImpl(Compile.Inline)]
    public unsafe void Prefetch(int index)
    {
        var row = this[index];
        for (int i = 0; Sse.IsSupported && i < row.Length + Matrix.Line - 1; i += Matrix.Line)
        {
            Sse.Prefetch0(Unsafe.AsPointer(ref row[Math.Min(i, row.Length - 1)]));
        }
    }

    /// <summary>Makes room for the newest transition, and returns it to be filled.</summary>
    public Span<float> Append()
    {
        if (Count == _capacity)
        {
            _oldest = (_oldest + 1) % _capacity;
            return this[Count - 1];
        }

        if (Count >> _blockShift == _blocks.Count)
        {
            _blocks.Add(new byte[Math.Min(BlockRows, _capacity - Count) * RowBytes]);
        }

        Count++;
        return this[Count - 1];
    }

    /// <summary>
    /// Fills an empty buffer with exported rows, or the newest of them that fit. Rows of another
    /// <paramref name="width"/> are cut, or end in zeros.
    /// </summary>
    public void Import(ReadOnlySpan<float> rows, int width)
    {
        int count = Math.Min(rows.Length / width, _capacity);
        for (rows = rows[^(count * width)..]; !rows.IsEmpty; rows = rows[width..])
        {
            rows[..Math.Min(width, Width)].CopyTo(Append());
        }
    }

    /// <summary>
    /// The bytes of all rows, oldest first. They are views, good until the next <see cref="Append"/>.
    /// </summary>
    public List<ReadOnlyMemory<byte>> Export()
    {
        List<ReadOnlyMemory<byte>> pieces = [];
        int index = 0;
        while (index < Count)
        {
            int slot = SlotOf(index);
            var rest = _blocks[slot >> _blockShift].AsMemory((slot & (BlockRows - 1)) * RowBytes);
            int rows = Math.Min(rest.Length / RowBytes, Count - index);
            pieces.Add(rest[..(rows * RowBytes)]);
            index += rows;
        }

        return pieces;
    }

    [MethodImpl(Compile.Inline)]
    private int SlotOf(int index)
    {
        int beforeTheEnd = _capacity - _oldest;
        return index < beforeTheEnd ? _oldest + index : index - beforeTheEnd;
    }
}
