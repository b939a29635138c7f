namespace WflGym;

/// <summary>A step's reward r⁺ ≥ 0 and punishment r⁻ ≤ 0, with the paper's signs.</summary>
/// <param name="Plus">The reward, r⁺.</param>
/// <param name="Minus">The punishment, r⁻.</param>
public readonly record struct RewardPair(double Plus, double Minus)
{
    /// <summary>The scalar reward, r⁺ + r⁻.</summary>
    public double Total => Plus + Minus;

    internal bool IsValid => Plus is >= 0 and < double.PositiveInfinity && Minus is <= 0 and > double.NegativeInfinity;

    /// <summary>Splits a scalar reward as max(r, 0) and min(r, 0).</summary>
    public static RewardPair Split(double reward) => new(Math.Max(reward, 0), Math.Min(reward, 0));
}
