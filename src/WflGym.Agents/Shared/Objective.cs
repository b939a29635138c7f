namespace WflGym.Agents.Shared;

/// <summary>What an agent maximises, in words that follow "It maximises".</summary>
internal static class Objective
{
    public static string Of(AgentSettings settings, double punishmentWeight = 1)
    {
        double plus = settings.BaseBeta(Sign.Plus);
        double minus = settings.BaseBeta(Sign.Minus);
        if (double.IsInfinity(plus) && double.IsInfinity(minus))
        {
            return ExpectedReturn(punishmentWeight);
        }

        string betas = $"β₀ = {OptionValues.Format(plus)} and {OptionValues.Format(minus)}";
        return $"the Weber-Fechner utility of r⁺ and r⁻ ({betas}){Weighted(punishmentWeight)}";
    }

    public static string ExpectedReturn(double punishmentWeight) => $"the expected return{Weighted(punishmentWeight)}";

    private static string Weighted(double punishmentWeight) =>
        punishmentWeight == 1 ? "" : Invariant($", with r⁻ weighted by {punishmentWeight}");
}
