using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Optimisers;

/// <summary>The constants and moments of Adam (Kingma and Ba, arXiv 1412.6980).</summary>
internal static class Adam
{
    public const double MeanRate = 0.1;
    public const double VarianceRate = 0.001;
    public const double Epsilon = 1e-8;

    /// <summary>For adding to the variance under the root, which saves a division.</summary>
    public const double SquaredEpsilon = Epsilon * Epsilon;

    /// <summary>Keeps the variance of a dead unit from becoming denormal.</summary>
    public const float LeastVariance = 1e-30f;

    /// <summary>What divides a moment that started at zero, after <paramref name="step"/> steps.</summary>
    [MethodImpl(Compile.Inline)]
    public static double BiasCorrection(double rate, long step) => 1 - Math.Pow(1 - rate, step);

    /// <summary>Takes one vector of gradients into the stored moments, and gives their new values.</summary>
    [MethodImpl(Compile.Inline)]
    public static unsafe void Track<T>(T gradient, float* mean, float* variance, out T m, out T v)
        where T : struct, ILanes<T>
    {
        m = T.Load(mean);
        v = T.Load(variance);
        m = LaneMath<T>.Flush(T.MultiplyAdd(gradient - m, (float)MeanRate, m));
        v = T.Max(LeastVariance, T.MultiplyAdd((gradient * gradient) - v, (float)VarianceRate, v));
        T.Store(m, mean);
        T.Store(v, variance);
    }
}
