namespace WflGym.Agents.Rules;

/// <summary>The constants of Adam (Kingma and Ba, arXiv 1412.6980), which stands in when AdaTerm is off.</summary>
internal static class Adam
{
    public const double MeanRate = 0.1;
    public const double VarianceRate = 0.001;
    public const double Epsilon = 1e-8;

    /// <summary>What divides a moment that started at zero, after <paramref name="step"/> steps.</summary>
    public static double BiasCorrection(double rate, long step) => 1 - Math.Pow(1 - rate, step);
}
