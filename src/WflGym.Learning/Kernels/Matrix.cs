using System.Runtime.CompilerServices;

namespace WflGym.Learning.Kernels;

/// <summary>
/// Floats that never move, in rows that each start on a cache line, so that vector code needs no loop for a remainder.
/// It is padded with zeros to whole vectors and to a multiple of four rows, and ends with one spare vector.
/// </summary>
internal sealed unsafe class Matrix
{
    /// <summary>The floats in a cache line, and in the widest vector.</summary>
    public const int Line = 16;

    private readonly float[] _storage;
    private readonly int _start;

    public Matrix(int rows, int columns)
    {
        Rows = rows;
        Columns = columns;
        Stride = Pad(columns);
        int paddedRows = rows == 1 ? 1 : (rows + 3) & ~3;
        _storage = GC.AllocateArray<float>(checked((paddedRows * Stride) + (2 * Line)), pinned: true);
        var first = (float*)Unsafe.AsPointer(ref _storage[0]);
        _start = (int)(-(nint)first / sizeof(float) & (Line - 1));
        Data = first + _start;
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>The floats from one row to the next: the columns, padded.</summary>
    public int Stride { get; }

    public float* Data { get; }

    /// <summary>All rows, each with its padding.</summary>
    public Span<float> Elements => _storage.AsSpan(_start, Rows * Stride);

    public float* this[int row]
    {
        [MethodImpl(Compile.Inline)]
        get => Data + (row * Stride);
    }

    public ref float this[int row, int column] => ref Data[(row * Stride) + column];

    /// <summary>One row, with a copy of the values.</summary>
    public static Matrix Of(ReadOnlySpan<float> values)
    {
        var row = new Matrix(1, values.Length);
        values.CopyTo(row.Elements);
        return row;
    }

    public static int Pad(int count) => (count + Line - 1) & -Line;

    /// <summary>One row, without its padding.</summary>
    public Span<float> Row(int row) => new(this[row], Columns);

    [MethodImpl(Compile.Inline)]
    public void SetColumn(int column, ReadOnlySpan<float> values)
    {
        float* element = Data + column;
        nint stride = Stride;
        foreach (float value in values)
        {
            *element = value;
            element += stride;
        }
    }
}
