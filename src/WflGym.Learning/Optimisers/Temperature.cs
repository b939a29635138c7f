using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Optimisers;

/// <summary>
/// The weight α of a policy's entropy, whose logarithm follows Adam until the entropy is at its target (Haarnoja et
/// al., arXiv 1812.05905).
/// </summary>
/// <param name="Log">ln α.</param>
/// <param name="Mean">Adam's mean of the entropy's excess.</param>
/// <param name="Variance">Adam's mean of its square.</param>
internal readonly record struct Temperature(double Log, double Mean, double Variance)
{
    // While a policy has nothing to go by, its entropy stays high whatever α is. The bounds keep the way back short.
    private const double LeastLog = -12;
    private const double LargestLog = 5;

    public double Value => Math.Exp(Log);

    public static Temperature Of(double value) => new(Math.Log(value), 0, 0);

    /// <summary>
    /// After step number <paramref name="step"/>, at which the entropy was <paramref name="excess"/> above its target.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public Temperature After(double excess, double learningRate, long step)
    {
        double mean = Mean + (Adam.MeanRate * (excess - Mean));
        double variance = Variance + (Adam.VarianceRate * ((excess * excess) - Variance));
        double deviation = Math.Sqrt(variance / Adam.BiasCorrection(Adam.VarianceRate, step)) + Adam.Epsilon;
        double change = learningRate * mean / Adam.BiasCorrection(Adam.MeanRate, step) / deviation;
        return new(Math.Clamp(Log - change, LeastLog, LargestLog), mean, variance);
    }
}
