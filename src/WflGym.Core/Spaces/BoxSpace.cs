using System.Collections.Immutable;
using WflGym.Spaces;

namespace WflGym;

/// <summary>Arrays whose elements lie between inclusive bounds, which may be infinite.</summary>
public sealed class BoxSpace : ArraySpace
{
    /// <summary>A box whose dtype and shape are those of its bounds.</summary>
    public BoxSpace(NdArray low, NdArray high)
        : base(low.DType, low.Shape)
    {
        if (high.DType != low.DType || !high.Shape.SequenceEqual(low.Shape))
        {
            throw WflGymException.Invalid(
                $"Expected Box bounds of one dtype and shape, but got {low} and {high}. Give both in full."
            );
        }

        for (int i = 0; i < Length; i++)
        {
            if (!(low[i] <= high[i]) || double.IsPositiveInfinity(low[i]) || double.IsNegativeInfinity(high[i]))
            {
                throw WflGymException.Invalid(
                    $"Expected low ≤ high in a Box, but element {i} has {low[i]} and {high[i]}. Correct the bounds."
                );
            }
        }

        Low = low;
        High = high;
    }

    /// <summary>A box with the same bounds for every element.</summary>
    public BoxSpace(double low, double high, ImmutableArray<int> shape, DType dtype = DType.Float32)
        : this(Filled(low, shape, dtype), Filled(high, shape, dtype)) { }

    /// <summary>The lower bounds.</summary>
    public NdArray Low { get; }

    /// <summary>The upper bounds.</summary>
    public NdArray High { get; }

    /// <inheritdoc/>
    public override bool Equals(Space? other) => other is BoxSpace box && Low.Equals(box.Low) && High.Equals(box.High);

    /// <inheritdoc/>
    public override string ToString() =>
        $"Box({Summarise(Low)}, {Summarise(High)}, {Shapes.Format(Shape)}, {DType.Name()})";

    internal override (double Low, double High) BoundsAt(int index) => (Low[index], High[index]);

    internal override (Int128 Low, Int128 High) IntegerBoundsAt(int index) =>
        (Low.IntegerAt(index)!.Value, High.IntegerAt(index)!.Value);

    private static NdArray Filled(double bound, ImmutableArray<int> shape, DType dtype)
    {
        // An infinite bound of an integer dtype means that dtype's own limit, as in Gymnasium.
        bool fits = dtype.IsFloat() || double.IsInfinity(bound) || NdArray.FromDoubles(dtype, [], [bound])[0] == bound;
        if (!fits)
        {
            throw WflGymException.Invalid(
                $"Expected Box bounds that {dtype.Name()} can hold, but got {bound}. Change the bound or the dtype."
            );
        }

        int length = (int)Shapes.ElementCount(shape.AsSpan());
        return NdArray.FromDoubles(dtype, shape, [.. Enumerable.Repeat(bound, length)]);
    }

    private static string Summarise(NdArray bounds)
    {
        const int Shown = 4;
        double[] values = bounds.ToDoubles();
        if (values.Length > 0 && values.All(value => value == values[0]))
        {
            return Format(values[0]);
        }

        string more = values.Length > Shown ? " …" : "";
        return $"[{string.Join(' ', values.Take(Shown).Select(Format))}{more}]";
    }

    private static string Format(double bound) =>
        bound switch
        {
            double.PositiveInfinity => "inf",
            double.NegativeInfinity => "-inf",
            _ => Invariant($"{bound:G7}"),
        };
}
