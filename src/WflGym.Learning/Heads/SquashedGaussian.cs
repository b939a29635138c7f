using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Heads;

/// <summary>
/// A Gaussian through tanh, for one element at one state. ln(deviation) = −5 + 6 sigmoid(output + 1.6), so it starts
/// near 1.
/// </summary>
internal static class SquashedGaussian
{
    public const float LeastLogDeviation = -5;
    public const float LogDeviationRange = 6;
    public const float OutputShift = 1.6f;

    /// <summary>The entropy of a standard normal draw is this, plus half its square.</summary>
    public const float HalfLogTau = 0.918938533f;

    [MethodImpl(Compile.Inline)]
    public static double Sample(double location, double rawDeviation, double normal)
    {
        double logDeviation = LeastLogDeviation + (LogDeviationRange / (1 + Math.Exp(-rawDeviation - OutputShift)));
        return Math.Tanh(location + (Math.Exp(logDeviation) * normal));
    }
}
