using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace WflGym.Learning.Kernels;

/// <summary>Functions of each lane.</summary>
internal static unsafe class LaneMath<T>
    where T : struct, ILanes<T>
{
    /// <summary>0, 1, 2, …</summary>
    public static T Indices
    {
        [MethodImpl(Compile.Inline)]
        get =>
            MemoryMarshal.Read<T>(
                MemoryMarshal.AsBytes((ReadOnlySpan<float>)[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
            );
    }

    /// <summary>ln(1 + eˣ), and its derivative.</summary>
    [MethodImpl(Compile.Apart)]
    public static T Softplus(T x, out T slope)
    {
        T small = Exp(0f - T.Abs(x));
        slope = T.Max(T.WhereGreater(x, default, 1f), small) / (small + 1f);
        return T.Max(default, x) + LogOnePlus(small);
    }

    /// <summary>eˣ, but never so small that a product with it is denormal.</summary>
    [MethodImpl(Compile.Inline)]
    public static T Exp(T x) => T.Exp(T.Max(-50f, x));

    /// <summary>ln(1 + x). The second term gives back what rounding the sum lost.</summary>
    [MethodImpl(Compile.Inline)]
    public static T LogOnePlus(T x)
    {
        T sum = x + 1f;
        return T.Log(sum) + ((x - (sum - 1f)) / sum);
    }

    /// <summary>
    /// Zero for a value too small to matter. Its square would be denormal, which costs a processor a hundred cycles.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static T Flush(T x) => x - T.WhereGreater(1e-15f, T.Abs(x), x);

    /// <summary>
    /// lnΓ(x + h) − lnΓ(x) and ψ(x + h) − ψ(x) for x ≥ 1, by the asymptotic series four steps further up.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public static T LogGammaRise(T x, T h, out T digammaRise)
    {
        T low = x + 4f;
        T high = low + h;
        T logRatio = LogOnePlus(h / low);
        T steps = 1f;
        T reciprocals = default;
        for (int step = 0; step < 4; step++)
        {
            T lower = x + step;
            T upper = lower + h;
            steps *= lower / upper;
            reciprocals += h / (lower * upper);
        }

        T lowInverse = 1f / low;
        T highInverse = 1f / high;
        digammaRise = logRatio + reciprocals + DigammaTail(lowInverse) - DigammaTail(highInverse);
        T leadingTerms = ((low - 0.5f) * logRatio) + (h * (T.Log(high) - 1f));
        return leadingTerms + LogGammaTail(highInverse) - LogGammaTail(lowInverse) + T.Log(steps);
    }

    // lnΓ(z) − ((z − ½) ln z − z + ½ ln 2π), from r = 1 / z.
    [MethodImpl(Compile.Inline)]
    private static T LogGammaTail(T r) => r * T.MultiplyAdd(r * r, T.MultiplyAdd(r * r, 1f / 1260, -1f / 360), 1f / 12);

    // ln z − ψ(z), from r = 1 / z.
    [MethodImpl(Compile.Inline)]
    private static T DigammaTail(T r) =>
        r * T.MultiplyAdd(r, T.MultiplyAdd(r * r, T.MultiplyAdd(r * r, 1f / 252, -1f / 120), 1f / 12), 0.5f);
}
