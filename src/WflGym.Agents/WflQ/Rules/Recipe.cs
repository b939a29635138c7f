namespace WflGym.Agents.WflQ.Rules;

/// <summary>The constants of the update that both backends share. docs/wfl-q.md gives the recipe.</summary>
internal static class Recipe
{
    /// <summary>u = softplus(output − this), so that it starts near 0.1.</summary>
    public const float ValueShift = 2.25f;

    /// <summary>Multiplies the initial parameters of each network's last layer.</summary>
    public const double OutputGain = 0.1;

    public const double WeightDecay = 0.01;

    /// <summary>The critic's updates for each of the policy's.</summary>
    public const int PolicyPeriod = 2;

    public const double InitialTemperature = 0.01;
    public const double TemperatureRate = 0.003;
    public const double Anneal = 1e18;

    /// <summary>
    /// The policy's gradient is the exact sum over a factor of up to this many choices. A larger factor gets this many
    /// draws.
    /// </summary>
    public const int MostCandidates = 8;
}
