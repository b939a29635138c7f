namespace WflGym.Agents.Wfl.Rules;

/// <summary>
/// PPO with the relative Pearson divergence (Kobayashi, arXiv 2203.09809), and its adaptive threshold.
/// It works on x = tanh(ln ρ / 2), the density ratio ρ = π / b mapped onto (−1, 1).
/// </summary>
/// <param name="Peak">A fading maximum of |x|.</param>
/// <param name="Level">The peak, followed slowly.</param>
internal readonly record struct PpoRpe(double Peak, double Level)
{
    /// <summary>ln 10. The cap on ρ keeps one unlikely action from ruling a batch.</summary>
    public const double LargestLogRatio = 2.302585092994046;

    public static PpoRpe Initial => new(0, 1);

    /// <summary>ε: the |x| at which the regularised advantage is zero.</summary>
    public double Threshold => 0.5 * Math.Clamp(Level, 0.1, 0.9);

    /// <summary>x = tanh(ln ρ / 2).</summary>
    public static double Deviation(double ratio) => (ratio - 1) / (ratio + 1);

    /// <summary>A′ = A − |A| x (1 − x/2) / (ε (1 − sgn(A) ε/2)).</summary>
    public static double Regularise(double advantage, double deviation, double threshold)
    {
        double penalty = Math.Abs(advantage) * deviation * (1 - (deviation / 2));
        double atThreshold = threshold * (1 - double.CopySign(threshold / 2, advantage));
        return advantage - (penalty / atThreshold);
    }

    /// <summary>
    /// The state after one batch. Advancing it for each sample instead loosens the threshold, and learning suffers.
    /// </summary>
    public PpoRpe After(double largestDeviation)
    {
        double peak = Math.Max(0.999 * Peak, largestDeviation);
        return new(peak, (0.999 * Level) + (0.001 * peak));
    }
}
