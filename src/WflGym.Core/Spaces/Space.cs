using System.Collections.Immutable;
using WflGym.Spaces;

namespace WflGym;

/// <summary>A set of observations or actions, as in Gymnasium. Equality is by content.</summary>
public abstract class Space : IEquatable<Space>
{
    private protected Space() { }

    /// <summary>The array spaces inside this one, depth first. A <see cref="SpaceValue"/> has one array for each.</summary>
    public abstract ImmutableArray<ArraySpace> Leaves { get; }

    /// <summary>Draws a value. Unbounded directions of a Box are normal or exponential, as in Gymnasium.</summary>
    public SpaceValue Sample(NumpyRandom random) => new([.. Leaves.Select(leaf => leaf.SampleArray(random))]);

    /// <summary>Whether a single value has this space's dtypes and shapes, and lies within its bounds.</summary>
    public bool Contains(SpaceValue value) =>
        value.Leaves.Length == Leaves.Length
        && Leaves.Zip(value.Leaves).All(pair => pair.First.ContainsArray(pair.Second));

    /// <inheritdoc/>
    public abstract bool Equals(Space? other);

    /// <inheritdoc/>
    public sealed override bool Equals(object? obj) => Equals(obj as Space);

    /// <inheritdoc/>
    public sealed override int GetHashCode() => HashCode.Combine(GetType(), Leaves.Length);
}

/// <summary>A space whose values are one array.</summary>
public abstract class ArraySpace : Space
{
    private protected ArraySpace(DType dtype, ImmutableArray<int> shape)
    {
        (DType, Shape, Length) = (dtype, shape, (int)Shapes.ElementCount(shape.AsSpan()));
        Leaves = [this];
    }

    /// <summary>The element type of a value.</summary>
    public DType DType { get; }

    /// <summary>The shape of a single value.</summary>
    public ImmutableArray<int> Shape { get; }

    /// <inheritdoc/>
    public sealed override ImmutableArray<ArraySpace> Leaves { get; }

    internal int Length { get; }

    /// <summary>The inclusive bounds of one element.</summary>
    internal abstract (double Low, double High) BoundsAt(int index);

    internal NdArray SampleArray(NumpyRandom random) =>
        NdArray.FromDoubles(
            DType,
            Shape,
            [.. Enumerable.Range(0, Length).Select(i => SampleElement(random, BoundsAt(i)))]
        );

    internal bool ContainsArray(NdArray array) =>
        array.DType == DType
        && array.Shape.SequenceEqual(Shape)
        && Enumerable.Range(0, Length).All(i => array[i] >= BoundsAt(i).Low && array[i] <= BoundsAt(i).High);

    private protected static DType RequireInteger(DType dtype) =>
        dtype.IsFloat() || dtype == DType.Bool
            ? throw WflGymException.Invalid(
                $"Expected an integer dtype for a discrete space, but got {dtype.Name()}. Use int64."
            )
            : dtype;

    private double SampleElement(NumpyRandom random, (double Low, double High) bounds) =>
        bounds switch
        {
            (double.NegativeInfinity, double.PositiveInfinity) => random.NextNormal(),
            (double.NegativeInfinity, var high) => high + Math.Log(1 - random.NextDouble()),
            (var low, double.PositiveInfinity) => low - Math.Log(1 - random.NextDouble()),
            var (low, high) when DType.IsFloat() => double.Lerp(low, high, random.NextDouble()),
            var (low, high) => Math.Floor(random.Uniform(low, high + 1)),
        };
}
