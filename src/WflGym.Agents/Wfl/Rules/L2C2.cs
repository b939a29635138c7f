namespace WflGym.Agents.Wfl.Rules;

/// <summary>
/// The constants of L2C2 (Kobayashi, arXiv 2202.07152), which asks a network for like outputs at s and at a neighbour
/// n = s + u ⊙ (s′ − s). A transition's gain is <c>Softening / (max |u| + Softening)</c>.
/// </summary>
internal static class L2C2
{
    public const float Softening = 1f / 99;

    /// <summary>The weight of the critic's term, against 1 for the policy's.</summary>
    public const float CriticWeight = 0.1f;

    /// <summary>The lower bound of ln √(q / p) in the estimate of the Hellinger distance.</summary>
    public const float LeastLogRoot = -5;

    /// <summary>Its upper bound.</summary>
    public const float LargestLogRoot = 2;
}
