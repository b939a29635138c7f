using System.Collections.Immutable;
using WflGym.Spaces;

namespace WflGym;

/// <summary>A set of observations or actions, as in Gymnasium. Equality is by content.</summary>
public abstract class Space : IEquatable<Space>
{
    private protected Space() { }

    /// <summary>The array spaces inside it, depth first. A <see cref="SpaceValue"/> has one array for each.</summary>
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
        DType = dtype;
        Shape = shape;
        Length = (int)Shapes.ElementCount(shape.AsSpan());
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

    /// <summary>The same for a space whose dtype is no float, exactly: doubles skip integers past 2^53.</summary>
    internal abstract (Int128 Low, Int128 High) IntegerBoundsAt(int index);

    internal NdArray SampleArray(NumpyRandom random)
    {
        double[] values = [.. Enumerable.Range(0, Length).Select(i => SampleElement(random, BoundsAt(i)))];
        return NdArray.FromDoubles(DType, Shape, values);
    }

    internal bool ContainsArray(NdArray array) =>
        array.DType == DType && array.Shape.SequenceEqual(Shape) && Bounds(array);

    /// <summary>Whether every element of a value, or of a batch of values, lies within the bounds.</summary>
    internal bool Bounds(NdArray array)
    {
        for (int element = 0; element < Length; element++)
        {
            if (!(DType.IsFloat() ? BoundsFloats(array, element) : BoundsIntegers(array, element)))
            {
                return false;
            }
        }

        return true;
    }

    private protected static DType RequireInteger(DType dtype)
    {
        if (dtype.IsFloat() || dtype == DType.Bool)
        {
            throw WflGymException.Invalid(
                $"Expected an integer dtype for a discrete space, but got {dtype.Name()}. Use int64."
            );
        }

        return dtype;
    }

    private protected void RequireChoicesFitDType()
    {
        var (least, most) = DType.IntegerRange();
        for (int i = 0; i < Length; i++)
        {
            var (low, high) = IntegerBoundsAt(i);
            if (low < least || high > most)
            {
                throw WflGymException.Invalid(
                    $"Expected choices that {DType.Name()} can hold, from {least} to {most},",
                    $"but they run from {low} to {high}. Use a wider dtype."
                );
            }
        }
    }

    private bool BoundsFloats(NdArray array, int element)
    {
        var (low, high) = BoundsAt(element);
        for (int i = element; i < array.Length; i += Length)
        {
            double value = array[i];
            if (!(value >= low && value <= high))
            {
                return false;
            }
        }

        return true;
    }

    private bool BoundsIntegers(NdArray array, int element)
    {
        var (low, high) = IntegerBoundsAt(element);
        for (int i = element; i < array.Length; i += Length)
        {
            var value = array.IntegerAt(i);
            if (!(value >= low && value <= high))
            {
                return false;
            }
        }

        return true;
    }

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
