namespace WflGym.Learning.Optimisers;

/// <summary>
/// The scalar part of AdaTerm's estimator (Ilboudo et al., arXiv 2201.06714), which follows a tensor's mean m and
/// variance v under a Student-t model, and so gives an outlier little weight. The optimiser tracks gradients with it,
/// and CAT-soft parameters.
/// </summary>
internal static class RobustTracking
{
    /// <summary>
    /// τ: the largest share of a sample that enters the mean. It is also the rate of the plain soft update.
    /// </summary>
    public const double Rate = 0.1;

    public const double Epsilon = 1e-5;
    public const double LeastVariance = Epsilon * Epsilon;
    public const double InitialDegrees = 1 + Epsilon;

    // The smallest normal float32, 2⁻¹²⁶, and the negative of its logarithm.
    private const double Tiny = 1.1754943508222875e-38;
    private const double LargestSurprise = 87.3365447505531;

    /// <summary>The share k of a sample that enters m and v, and the new degrees of freedom.</summary>
    /// <param name="distance">D, the mean of (sample − m)² / v over the tensor.</param>
    /// <param name="degrees">ν.</param>
    public static (double Gain, double Degrees) Step(double distance, double degrees)
    {
        double weight = (degrees + 1) / (degrees + distance);
        double largestWeight = (degrees + 1) / degrees;
        double surprise = weight - Math.Log(Math.Max(weight, Tiny));
        double degreesGain = Rate * surprise / Math.Max(largestWeight - Math.Log(largestWeight), LargestSurprise);
        double raised = degrees + ((degrees + 2) / (degrees + 1));
        double proposed = (raised * (degrees - 1) / (degrees * surprise)) + InitialDegrees;
        return (Rate * degrees / (degrees + distance), degrees + (degreesGain * (proposed - degrees)));
    }

    /// <summary>What multiplies m / √v in AdaTerm's step number <paramref name="step"/>, counted from 1.</summary>
    public static double StepSize(double learningRate, long step) =>
        learningRate / Math.Sqrt(1 - Math.Pow(1 - Rate, step));
}
