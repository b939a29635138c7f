using System.Runtime.CompilerServices;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Rules;

/// <summary>
/// The unit σ of one sign's values: the highest that a discounted mean of its rewards has been. So values lie within
/// about 0 and 1, whatever the rewards' unit, and whether they come at every step or hardly ever.
/// </summary>
/// <param name="Largest">The largest |r| so far.</param>
/// <param name="Mean">The discounted mean of |r| over the steps in the order in which they were observed.</param>
/// <param name="Peak">Its highest.</param>
internal readonly record struct ValueScale(LargestMagnitudes Largest, double Mean, double Peak)
{
    private const double CapInScales = 10;

    /// <summary>
    /// σ, beside the <paramref name="other"/> sign. Zero until a reward of this sign comes. An outlier that came first
    /// cannot hold it up.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public double Sigma(in ValueScale other, double outlierRatio) => Math.Min(Peak, ScaleEstimate(other, outlierRatio));

    /// <summary>The most that one reward counts for. A size that has come three times counts in full.</summary>
    [MethodImpl(Compile.Apart)]
    public double Cap(in ValueScale other, double outlierRatio) => CapInScales * ScaleEstimate(other, outlierRatio);

    [MethodImpl(Compile.Apart)]
    public ValueScale After(double magnitude, double gamma)
    {
        var next = this with { Largest = Largest.After(magnitude) };
        double mean = (gamma * Mean) + ((1 - gamma) * Math.Min(magnitude, CapInScales * next.Largest.Scale));

        // A long silence would otherwise end in denormals.
        return next with
        {
            Mean = mean < 1e-100 ? 0 : mean,
            Peak = Math.Max(Peak, mean),
        };
    }

    // Until a sign has given three rewards they may all be outliers, so the other sign holds it in check.
    [MethodImpl(Compile.Apart)]
    private double ScaleEstimate(in ValueScale other, double outlierRatio)
    {
        if (Largest.Third > 0)
        {
            return Largest.Third;
        }

        var both = Largest.After(other.Largest.First).After(other.Largest.Second).After(other.Largest.Third);
        return Math.Min(Largest.Scale, outlierRatio * both.Scale);
    }
}
