namespace WflGym.Agents.Wfl.Rules;

/// <summary>The paper's two-stage estimate of a reward's scale: a fading maximum, followed slowly.</summary>
/// <param name="Sigma">σ.</param>
/// <param name="RecentMaximum">σ_max.</param>
internal readonly record struct RewardScale(double Sigma, double RecentMaximum)
{
    private const double Zeta = 0.999;

    public static RewardScale Initial => new(1, 0);

    /// <summary>The estimate after one more environment step.</summary>
    public RewardScale After(double reward)
    {
        double maximum = Math.Max(Zeta * RecentMaximum, Math.Abs(reward));
        return new((Zeta * Sigma) + ((1 - Zeta) * maximum), maximum);
    }
}
