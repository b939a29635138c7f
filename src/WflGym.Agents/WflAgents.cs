using WflGym.Agents.Wfl;
using WflGym.Agents.Wfl.Settings;

namespace WflGym.Agents;

/// <summary>Agents that learn from rewards and punishments by the Weber-Fechner law.</summary>
public static class WflAgents
{
    /// <summary>The factory of the kind <c>wfl</c>, for an <see cref="AgentCatalog"/>.</summary>
    /// <param name="limits">How large one agent may be; the defaults if null.</param>
    public static AgentFactory Factory(AgentLimits? limits = null)
    {
        const string Summary = "Reward-punishment actor-critic whose updates follow the Weber-Fechner law.";
        var kind = new AgentKind(WflAgent.KindName, Summary, WflOptions.Specs);
        return new(kind, (request, options) => WflAgent.Create(request, options, limits ?? new AgentLimits()))
        {
            Supports = WflAgent.Supports,
        };
    }
}
