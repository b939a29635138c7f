using System.Collections.Immutable;
using WflGym.Spaces;

namespace WflGym;

/// <summary>The integers from <see cref="Start"/> to <c>Start + Count - 1</c>, as a scalar.</summary>
/// <param name="count">How many integers; Gymnasium's <c>n</c>.</param>
/// <param name="start">The smallest.</param>
/// <param name="dtype">An integer dtype.</param>
public sealed class DiscreteSpace(long count, long start = 0, DType dtype = DType.Int64)
    : ArraySpace(RequireInteger(dtype), [])
{
    /// <summary>How many integers; Gymnasium's <c>n</c>.</summary>
    public long Count { get; } =
        count > 0
            ? count
            : throw WflGymException.Invalid($"Expected a Discrete space of at least 1 value, but got {count}. Set n.");

    /// <summary>The smallest integer.</summary>
    public long Start { get; } = start;

    /// <inheritdoc/>
    public override bool Equals(Space? other) =>
        other is DiscreteSpace space && (Count, Start, DType) == (space.Count, space.Start, space.DType);

    /// <inheritdoc/>
    public override string ToString() =>
        Start == 0 ? Invariant($"Discrete({Count})") : Invariant($"Discrete({Count}, start={Start})");

    internal override (double Low, double High) BoundsAt(int index) => (Start, (double)Start + Count - 1);
}

/// <summary>Arrays of integers, each element with a range of its own.</summary>
public sealed class MultiDiscreteSpace : ArraySpace
{
    /// <summary>A space whose dtype and shape are those of <paramref name="counts"/>. The starts default to zero.</summary>
    public MultiDiscreteSpace(NdArray counts, NdArray? starts = null)
        : base(RequireInteger(counts.DType), counts.Shape)
    {
        Counts = counts;
        Starts = starts ?? new NdArray(DType, Shape, new byte[counts.Data.Length]);
        if (Starts.DType != DType || !Starts.Shape.SequenceEqual(Shape) || counts.ToDoubles().Any(count => count < 1))
        {
            throw WflGymException.Invalid(
                $"Expected positive MultiDiscrete counts, and starts of the same dtype and shape, but got {counts} and {Starts}. Correct nvec and start."
            );
        }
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
}
