using System.Runtime.CompilerServices;

namespace WflGym.Learning.Kernels;

/// <summary>
/// Functions of each lane that are good to a few units in the last place of a float32. .NET's own round correctly, but
/// are calls that cost several times as much.
/// </summary>
internal static class QuickMath<T>
    where T : struct, ILanes<T>
{
    private const float LogOfTwo = 0.693147181f;

    // Adding this to a small float leaves its nearest whole number in the lowest bits.
    private const float Rounder = 12_582_912;

    /// <summary>eˣ, with x kept within ±40 so that no product with the result is denormal or infinite.</summary>
    [MethodImpl(Compile.Inline)]
    public static T Exp(T x)
    {
        x = T.Min(40f, T.Max(-40f, x));
        T shifted = T.MultiplyAdd(x, 1 / LogOfTwo, Rounder);
        T twos = shifted - Rounder;

        // ln 2 in two parts, of which the first has so few bits that its product is exact.
        T rest = T.MultiplyAdd(twos, 2.12194440e-4f, T.MultiplyAdd(twos, -0.693359375f, x));
        return T.MultiplyAdd(rest, ExpSeries(rest), 1f) * T.PowerOfTwo(shifted);
    }

    /// <summary>ln x, for a positive normal x.</summary>
    [MethodImpl(Compile.Inline)]
    public static T Log(T x)
    {
        T fraction = T.SplitNearOne(x, out T twos);
        return T.MultiplyAdd(twos, LogOfTwo, TwiceArtanh((fraction - 1f) * T.Reciprocal(fraction + 1f)));
    }

    /// <summary>ln(1 + x) for x from 0 to 1, with all its digits where x is tiny.</summary>
    [MethodImpl(Compile.Inline)]
    public static T LogOnePlus(T x)
    {
        // Above √2 − 1 the series is slow, so the sum is halved first.
        T halved = T.WhereGreater(x, 0.41421356f, 1f);
        T ratio = (x - halved) * T.Reciprocal(x + halved + 2f);
        return T.MultiplyAdd(halved, LogOfTwo, TwiceArtanh(ratio));
    }

    /// <summary>1 − e⁻ˣ for x ≥ 0, with all its digits where x is tiny.</summary>
    [MethodImpl(Compile.Apart)]
    public static T OneMinusExp(T x)
    {
        const float SeriesEnd = 0.34f;
        T small = T.Min(SeriesEnd, x);
        T large = 1f - Exp(0f - x);
        return Choose(x, SeriesEnd, large, small * ExpSeries(0f - small));
    }

    [MethodImpl(Compile.Inline)]
    public static T Sigmoid(T x) => T.Reciprocal(Exp(0f - x) + 1f);

    /// <summary>ln(1 + eˣ), and its derivative.</summary>
    [MethodImpl(Compile.Apart)]
    public static T Softplus(T x, out T slope)
    {
        T small = Exp(0f - T.Abs(x));
        slope = T.Max(T.WhereGreater(x, default, 1f), small) * T.Reciprocal(small + 1f);
        return T.Max(default, x) + LogOnePlus(small);
    }

    /// <summary><paramref name="ifGreater"/> where a &gt; b, and <paramref name="otherwise"/> elsewhere.</summary>
    [MethodImpl(Compile.Inline)]
    public static T Choose(T a, T b, T ifGreater, T otherwise) =>
        T.WhereGreater(a, b, ifGreater) + (otherwise - T.WhereGreater(a, b, otherwise));

    // (eˣ − 1) / x, for |x| ≤ ln 2 / 2.
    [MethodImpl(Compile.Inline)]
    private static T ExpSeries(T x)
    {
        T sum = T.MultiplyAdd(x, 1f / 720, 1f / 120);
        sum = T.MultiplyAdd(x, sum, 1f / 24);
        sum = T.MultiplyAdd(x, sum, 1f / 6);
        sum = T.MultiplyAdd(x, sum, 0.5f);
        return T.MultiplyAdd(x, sum, 1f);
    }

    // ln((1 + s) / (1 − s)), for |s| ≤ 0.172.
    [MethodImpl(Compile.Inline)]
    private static T TwiceArtanh(T s)
    {
        T square = s * s;
        T sum = T.MultiplyAdd(square, 2f / 7, 2f / 5);
        sum = T.MultiplyAdd(square, sum, 2f / 3);
        return s * T.MultiplyAdd(square, sum, 2f);
    }
}
