using WflGym.Agents.Settings;

namespace WflGym.Agents;

/// <summary>Agents that learn from rewards and punishments by the Weber-Fechner law.</summary>
public static class WflAgents
{
    internal const string KindName = "wfl";

    /// <summary>The factory of the kind <c>wfl</c>, for an <see cref="AgentCatalog"/>.</summary>
    /// <param name="limits">How large one agent may be; the defaults if null.</param>
    public static AgentFactory Factory(AgentLimits? limits = null) =>
        new(
            new AgentKind(
                KindName,
                "Reward-punishment actor-critic whose updates follow the Weber-Fechner law.",
                WflOptions.Specs
            ),
            (request, options) => new WflAgent(request, options, limits ?? new AgentLimits())
        );
}
