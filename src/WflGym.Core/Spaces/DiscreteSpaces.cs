using System.Collections.Immutable;
using WflGym.Spaces;

namespace WflGym;

/// <summary>The integers from <see cref="Start"/> to <c>Start + Count - 1</c>, as a scalar.</summary>
public sealed class DiscreteSpace : ArraySpace
{
    /// <summary>A space of at least one integer.</summary>
    /// <param name="count">How many integers; Gymnasium's <c>n</c>.</param>
    /// <param name="start">The smallest.</param>
    /// <param name="dtype">An integer dtype that holds them all.</param>
    public DiscreteSpace(long count, long start = 0, DType dtype = DType.Int64)
        : base(RequireInteger(dtype), [])
    {
        if (count < 1)
        {
            throw WflGymException.Invalid($"Expected a Discrete space of at least 1 value, but got {count}. Set n.");
        }

        Count = count;
        Start = start;
        RequireChoicesFitDType();
    }

    /// <summary>How many integers; Gymnasium's <c>n</c>.</summary>
    public long Count { get; }

    /// <summary>The smallest integer.</summary>
    public long Start { get; }

    /// <inheritdoc/>
    public override bool Equals(Space? other) =>
        other is DiscreteSpace space && (Count, Start, DType) == (space.Count, space.Start, space.DType);

    /// <inheritdoc/>
    public override string ToString() =>
        Start == 0 ? Invariant($"Discrete({Count})") : Invariant($"Discrete({Count}, start={Start})");

    internal override (double Low, double High) BoundsAt(int index) => (Start, (double)Start + Count - 1);

    internal override (Int128 Low, Int128 High) IntegerBoundsAt(int index) => (Start, (Int128)Start + Count - 1);
}

/// <summary>Arrays of integers, each element with a range of its own.</summary>
public sealed class MultiDiscreteSpace : ArraySpace
{
    /// <summary>A space with the dtype and shape of <paramref name="counts"/>. The starts default to zero.</summary>
    public MultiDiscreteSpace(NdArray counts, NdArray? starts = null)
        : base(RequireInteger(counts.DType), counts.Shape)
    {
        Counts = counts;
        Starts = starts ?? new NdArray(DType, Shape, new byte[counts.Data.Length]);
        bool startsMatch = Starts.DType == DType && Starts.Shape.SequenceEqual(Shape);
        if (!startsMatch || counts.ToDoubles().Any(count => count < 1))
        {
            throw WflGymException.Invalid(
                $"Expected positive MultiDiscrete counts, and starts of the same dtype and shape,",
                $"but got {counts} and {Starts}. Correct nvec and start."
            );
        }

        RequireChoicesFitDType();
    }

    /// <summary>How many integers each element may take; Gymnasium's <c>nvec</c>.</summary>
    public NdArray Counts { get; }

    /// <summary>The smallest integer of each element.</summary>
    public NdArray Starts { get; }

    /// <inheritdoc/>
    public override bool Equals(Space? other) =>
        other is MultiDiscreteSpace space && Counts.Equals(space.Counts) && Starts.Equals(space.Starts);

    /// <inheritdoc/>
    public override string ToString() => $"MultiDiscrete({Counts})";

    internal override (double Low, double High) BoundsAt(int index) =>
        (Starts[index], Starts[index] + Counts[index] - 1);

    internal override (Int128 Low, Int128 High) IntegerBoundsAt(int index)
    {
        var start = Starts.IntegerAt(index)!.Value;
        return (start, start + Counts.IntegerAt(index)!.Value - 1);
    }
}

/// <summary>Arrays of int8 zeros and ones.</summary>
/// <param name="shape">The shape of a value.</param>
public sealed class MultiBinarySpace(params ImmutableArray<int> shape) : ArraySpace(DType.Int8, shape)
{
    /// <inheritdoc/>
    public override bool Equals(Space? other) => other is MultiBinarySpace space && Shape.SequenceEqual(space.Shape);

    /// <inheritdoc/>
    public override string ToString() => $"MultiBinary({Shapes.Format(Shape)})";

    internal override (double Low, double High) BoundsAt(int index) => (0, 1);

    internal override (Int128 Low, Int128 High) IntegerBoundsAt(int index) => (0, 1);
}
