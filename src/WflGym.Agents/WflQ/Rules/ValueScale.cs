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

    /// <summary>σ. Zero until a reward of this sign comes. A freak that came first cannot hold it up.</summary>
    public double Sigma => Math.Min(Peak, Largest.Scale);

    /// <summary>The most that one reward counts for. A size that has come three times is believed in full.</summary>
    public double Cap => CapInScales * Largest.Scale;

    [MethodImpl(Compile.Apart)]
    public ValueScale After(double magnitude, double gamma)
    {
        var next = this with { Largest = Largest.After(magnitude) };
        double mean = (gamma * Mean) + ((1 - gamma) * Math.Min(magnitude, next.Cap));

        // A long silence would otherwise end in denormals.
        return next with
        {
            Mean = mean < 1e-100 ? 0 : mean,
            Peak = Math.Max(Peak, mean),
        };
    }
}
