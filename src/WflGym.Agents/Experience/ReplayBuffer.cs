using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using WflGym.Agents.Rules;

namespace WflGym.Agents.Experience;

/// <summary>The latest transitions, each one row of floats, indexed from the oldest.</summary>
internal sealed class ReplayBuffer(int observationSize, int actionSize, int capacity)
{
    /// <summary>How many floats of a row are neither observation nor action.</summary>
    public const int ScalarFields = 4;

    private float[] _rows = [];
    private int _oldest;

    public int Count { get; private set; }

    public int Width { get; } = (2 * observationSize) + actionSize + ScalarFields;

    public TransitionRow this[int index] => new(RowAt(index), observationSize, actionSize);

    /// <summary>Starts to bring a row into the cache, where the processor can be asked to.</summary>
    public unsafe void Prefetch(int index)
    {
        var row = RowAt(index);
        for (int i = 0; Sse.IsSupported && i < row.Length + Matrix.Line - 1; i += Matrix.Line)
        {
            Sse.Prefetch0(Unsafe.AsPointer(ref row[Math.Min(i, row.Length - 1)]));
        }
    }

    /// <summary>Makes room for the newest transition, and returns it to be filled.</summary>
    public TransitionRow Append()
    {
        if (Count == capacity)
        {
            _oldest = (_oldest + 1) % capacity;
        }
        else if (Count++ * Width == _rows.Length)
        {
            Array.Resize(ref _rows, (int)Math.Min(2L * Count, capacity) * Width);
        }

        return this[Count - 1];
    }

    /// <summary>All rows, oldest first.</summary>
    public NdArray Export()
    {
        var rows = _rows.AsSpan(0, Count * Width);
        return NdArray.Of<float>([.. rows[(_oldest * Width)..], .. rows[..(_oldest * Width)]], [Count, Width]);
    }

    /// <summary>Replaces the contents with exported rows, or with the newest of them that fit.</summary>
    public void Import(NdArray rows)
    {
        (Count, _oldest) = (Math.Min(rows.Shape[0], capacity), 0);
        _rows = rows.AsSpan<float>()[^(Count * Width)..].ToArray();
    }

    private Span<float> RowAt(int index) =>
        _rows.AsSpan((index < capacity - _oldest ? _oldest + index : index - (capacity - _oldest)) * Width, Width);
}

/// <summary>The fields of one stored transition. Their order is part of the checkpoint format.</summary>
internal readonly ref struct TransitionRow(Span<float> row, int observationSize, int actionSize)
{
    private readonly Span<float> _scalars = row[^ReplayBuffer.ScalarFields..];

    public Span<float> Observation { get; } = row[..observationSize];

    public Span<float> NextObservation { get; } = row.Slice(observationSize, observationSize);

    /// <summary>The action before tanh.</summary>
    public Span<float> RawAction { get; } = row.Slice(2 * observationSize, actionSize);

    /// <summary>ln b(a | s) at the time of acting. Recomputing it from later networks makes learning collapse.</summary>
    public ref float LogBehaviour => ref _scalars[0];

    /// <summary>0 if the step terminated its episode, and otherwise 1, also when it was truncated.</summary>
    public ref float Continues => ref _scalars[3];

    /// <summary>|r| of one sign.</summary>
    public ref float Magnitude(Sign sign) => ref _scalars[1 + (int)sign];
}
