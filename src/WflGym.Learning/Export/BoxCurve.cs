using WflGym.Learning.Features;

namespace WflGym.Learning.Export;

/// <summary>
/// A Box element's value at the location x: Offset + Tanh tanh x + Rising e^2x + Falling e^−2x. For an open end, that
/// is <see cref="ActionRange.Expand"/> of tanh x without the term 1 − tanh x, of which float32 keeps few digits.
/// </summary>
/// <param name="Offset">The constant term.</param>
internal readonly record struct BoxCurve(double Offset)
{
    public double Tanh { get; init; }

    public double Rising { get; init; }

    public double Falling { get; init; }

    /// <summary>The factor of one more term, sinh x, for an element with no bounds.</summary>
    public double Sinh { get; init; }

    /// <summary>The curve from <paramref name="low"/> to <paramref name="high"/>; either may be infinite.</summary>
    public static BoxCurve Between(double low, double high) =>
        (low, high) switch
        {
            (double.NegativeInfinity, double.PositiveInfinity) => new(0) { Sinh = 1 },
            (double.NegativeInfinity, _) => new(high) { Falling = -1 },
            (_, double.PositiveInfinity) => new(low) { Rising = 1 },
            _ => new((low + high) / 2) { Tanh = (high - low) / 2 },
        };
}
