using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Rules;

/// <summary>The constants of the update that both backends share. See docs/reference/wfl-q.md.</summary>
internal static class Recipe
{
    /// <summary>u = softplus(output − this), so that it starts near 0.1.</summary>
    public const float ValueShift = 2.25f;

    /// <summary>Multiplies the initial parameters of each network's last layer.</summary>
    public const double OutputGain = 0.1;

    /// <summary>
    /// The weight of −ln(the unmasked policy's chance of an allowed choice), so that it also acts well without a mask.
    /// </summary>
    public const float ForbiddenWeight = 0.01f;

    public const double InitialTemperature = 0.01;
    public const double TemperatureRate = 0.003;

    /// <summary>
    /// A factor's advantages are divided by √(their spread + this), times <see cref="AdvantageGain"/>.
    /// </summary>
    public const float LeastSpread = 1e-4f;

    /// <summary>It leaves advantages whose spread is 0.01 as they are.</summary>
    public const float AdvantageGain = 0.1f;

    /// <summary>
    /// The policy's gradient is the exact sum over a factor of up to this many choices. A larger factor gets this many
    /// draws.
    /// </summary>
    public const int MostCandidates = 8;

    /// <summary>
    /// The share of the learning rate at an update. Early steps are bold, and late ones leave a good policy alone.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double RateShare(long updates, double decayUpdates) =>
        Math.Max(1 / Math.Sqrt(1 + (updates / decayUpdates)), 1.0 / 16);
}
