namespace WflGym.Agents.WflQ.Settings;

/// <summary>All that the general defaults may depend on.</summary>
/// <param name="Elements">Of an observation and an action together.</param>
/// <param name="BoxElements">The continuous elements of an action.</param>
/// <param name="Horizon">The most steps in an episode, if that is known.</param>
/// <param name="IsHardware">Whether a step moves a real machine.</param>
internal sealed record TaskTraits(double Elements, double BoxElements, int? Horizon, bool IsHardware)
{
    public bool IsSmall => Elements <= 12;

    /// <summary>A tenth of the episode ahead. Discrete tasks tend to pay at the end, so they look half of it.</summary>
    public double Discount
    {
        get
        {
            if (Horizon is not { } horizon)
            {
                return 0.99;
            }

            double stepsAhead = horizon * (BoxElements > 0 ? 0.1 : 0.5);
            return Math.Clamp(Math.Round(1 - (1 / stepsAhead), 3), 0.9, 0.99);
        }
    }

    public static TaskTraits Of(AgentRequest request)
    {
        var leaves = request.ObservationSpace.Leaves.Concat(request.ActionSpace.Leaves);
        double boxElements = request.ActionSpace.Leaves.OfType<BoxSpace>().Sum(box => (double)box.Length);
        return new(leaves.Sum(leaf => (double)leaf.Length), boxElements, request.Horizon, request.IsHardware);
    }
}
