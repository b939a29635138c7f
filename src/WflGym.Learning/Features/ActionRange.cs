namespace WflGym.Learning.Features;

/// <summary>
/// Maps [−1, 1] onto the values of one Box element, and back. An open end is reached only in the limit.
/// </summary>
internal readonly record struct ActionRange
{
    /// <summary>How near to an open end a squashed action may come.</summary>
    public const double OpenEnd = 1 - 1e-6;

    // Some environments write "unbounded" as the largest float, or the largest integer.
    private const double WidestBound = 1e18;

    public ActionRange(BoxSpace box, int element)
    {
        (Least, Greatest) = box.BoundsAt(element);

        // Whole numbers get half a step more at each end, so that the ends are as easy to hit as the rest.
        double margin = box.DType.IsFloat() ? 0 : 0.5;
        Low = Least < -WidestBound ? double.NegativeInfinity : Least - margin;
        High = Greatest > WidestBound ? double.PositiveInfinity : Greatest + margin;
    }

    /// <summary>The space's own lower bound.</summary>
    public double Least { get; }

    /// <summary>The space's own upper bound.</summary>
    public double Greatest { get; }

    /// <summary>What −1 stands for.</summary>
    public double Low { get; }

    /// <summary>What 1 stands for.</summary>
    public double High { get; }

    public double Expand(double squashed)
    {
        double t = Math.Clamp(squashed, -OpenEnd, OpenEnd);
        double value = (Low, High) switch
        {
            (double.NegativeInfinity, double.PositiveInfinity) => t / Math.Sqrt(1 - (t * t)),
            (double.NegativeInfinity, _) => High - ((1 - t) / (1 + t)),
            (_, double.PositiveInfinity) => Low + ((1 + t) / (1 - t)),
            _ => Low + ((High - Low) * (1 + squashed) / 2),
        };
        return Math.Clamp(value, Least, Greatest);
    }

    /// <summary>A value out of bounds counts as the bound, to which environments clip it.</summary>
    public double Squash(double value)
    {
        value = Math.Clamp(value, Least, Greatest);
        return (Low, High) switch
        {
            (double.NegativeInfinity, double.PositiveInfinity) => value / double.Hypot(1, value),
            (double.NegativeInfinity, _) => (1 - (High - value)) / (1 + (High - value)),
            (_, double.PositiveInfinity) => (value - Low - 1) / (value - Low + 1),
            _ => High > Low ? (2 * (value - Low) / (High - Low)) - 1 : 0,
        };
    }
}
