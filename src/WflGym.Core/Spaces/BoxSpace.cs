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

        (Low, High) = (low, high);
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

    private static NdArray Filled(double value, ImmutableArray<int> shape, DType dtype) =>
        NdArray.FromDoubles(dtype, shape, [.. Enumerable.Repeat(value, (int)Shapes.ElementCount(shape.AsSpan()))]);

    private static string Summarise(NdArray bound)
    {
        const int Shown = 4;
        double[] values = bound.ToDoubles();
        var texts = values
            .Take(Shown)
            .Select(value =>
                double.IsFinite(value) ? Invariant($"{value:G7}")
                : value > 0 ? "inf"
                : "-inf"
            );
        return values.Length > 0 && values.All(value => value == values[0])
            ? texts.First()
            : $"[{string.Join(' ', texts)}{(values.Length > Shown ? " …" : "")}]";
    }
}
