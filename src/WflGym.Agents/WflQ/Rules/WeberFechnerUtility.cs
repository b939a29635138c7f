using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Rules;

/// <summary>
/// The utility of a value: φ(u) = (1 − λ) u + λ ln(1 − e^(−β₀ u)), with λ = 1 / (1 + β₀). The paper's update weight is
/// φ(y) − φ(u), so the same change counts for more where the value is small.
/// </summary>
/// <param name="baseBeta">β₀. Infinity gives φ(u) = u, which is plain TD learning.</param>
internal sealed class WeberFechnerUtility(double baseBeta)
{
    /// <summary>The least value that enters the logarithm.</summary>
    public const float Floor = 1e-3f;

    /// <summary>φ(u) = u for both signs.</summary>
    public static WeberFechnerUtility[] Linear { get; } = [new(double.PositiveInfinity), new(double.PositiveInfinity)];

    public float Lambda { get; } = (float)(1 / (1 + baseBeta));

    /// <summary>β₀, kept finite so that it gives a number for λ = 0 to cancel.</summary>
    public float Beta { get; } = (float)Math.Min(baseBeta, 1e9);

    /// <summary>φ(u).</summary>
    [MethodImpl(Compile.Apart)]
    public T Of<T>(T value)
        where T : struct, ILanes<T> => T.MultiplyAdd(QuickMath<T>.Log(Saturated(value)), Lambda, value * (1 - Lambda));

    /// <summary>φ(y) − φ(u), through one logarithm of a ratio, which keeps the digits of a small difference.</summary>
    [MethodImpl(Compile.Apart)]
    public T Difference<T>(T target, T value)
        where T : struct, ILanes<T>
    {
        T logarithmic = QuickMath<T>.Log(Saturated(target) * T.Reciprocal(Saturated(value)));
        return T.MultiplyAdd(logarithmic, Lambda, (target - value) * (1 - Lambda));
    }

    /// <summary>φ′, taken at the floored value.</summary>
    [MethodImpl(Compile.Apart)]
    public T Slope<T>(T value)
        where T : struct, ILanes<T> => T.MultiplyAdd(T.Reciprocal(Saturated(value)) - 1f, Lambda * Beta, 1 - Lambda);

    // 1 − e^(−β₀ u).
    [MethodImpl(Compile.Inline)]
    private T Saturated<T>(T value)
        where T : struct, ILanes<T> => QuickMath<T>.OneMinusExp(T.Max(Floor, value) * Beta);
}
