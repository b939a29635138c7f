namespace WflGym.Agents.Wfl.Rules;

/// <summary>The paper's update weight, in magnitudes (U = |V|) so that one formula serves both signs.</summary>
/// <param name="BaseBeta">β₀. Infinity gives plain TD learning.</param>
/// <param name="Scale">σ, the estimated scale of the rewards.</param>
internal readonly record struct WeberFechner(double BaseBeta, double Scale)
{
    /// <summary>The inverse temperature, β = β₀ / σ.</summary>
    public double Beta => BaseBeta / Math.Max(Scale, 1e-8);

    /// <summary>The share of the logarithmic term, λ = 1 / (1 + β).</summary>
    public double Lambda => 1 / (1 + Beta);

    /// <summary>The least magnitude that enters the logarithm.</summary>
    public double Floor => 1e-6 * Math.Max(Scale, 1e-8);

    /// <summary>d = (1 − λ)(Q − U) + λ ln((1 − e^(−βQ)) / (1 − e^(−βU))).</summary>
    public double UpdateWeight(double target, double value)
    {
        if (double.IsPositiveInfinity(BaseBeta))
        {
            return target - value;
        }

        double beta = Beta;
        double lambda = Lambda;
        double saturatedTarget = OneMinusExp(beta * Math.Max(target, Floor));
        double saturatedValue = OneMinusExp(beta * Math.Max(value, Floor));
        double logarithmic = Math.Log(saturatedTarget / saturatedValue);
        return ((1 - lambda) * (target - value)) + (lambda * logarithmic);
    }

    // 1 − e^(−x). .NET's ExpM1 only subtracts one from Exp, which loses every digit for a small x.
    private static double OneMinusExp(double x) => x < 1e-4 ? x * (1 - (x / 2) + (x * x / 6)) : 1 - Math.Exp(-x);
}
