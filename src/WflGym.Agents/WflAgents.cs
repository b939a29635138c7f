using WflGym.Agents.Export;
using WflGym.Agents.Wfl;
using WflGym.Agents.Wfl.Checkpoints;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.WflQ;
using WflGym.Agents.WflQ.Checkpoints;
using WflGym.Agents.WflQ.Settings;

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
            DescribeCheckpoint = WflCheckpointReader.Describe,
        };
    }

    /// <summary>
    /// The factory of the kind <c>wfl-q</c>, which takes any action space and learns from far fewer steps.
    /// </summary>
    /// <param name="limits">How large one agent may be; the defaults if null.</param>
    public static AgentFactory QFactory(AgentLimits? limits = null)
    {
        const string Summary = "The same law on action values: any action space, any units, and far fewer steps.";
        var kind = new AgentKind(WflQAgent.KindName, Summary, QOptions.Specs);
        return new(kind, (request, options) =>
            WflQAgent.Create(request, options, limits ?? new AgentLimits(), TimeProvider.System)
        )
        {
            Supports = WflQAgent.Supports,
            DescribeCheckpoint = QCheckpoint.Describe,
        };
    }

    /// <summary>Both kinds. <c>wfl</c> comes first, so a request that names none gets it wherever it can.</summary>
    /// <param name="limits">How large one agent may be; the defaults if null.</param>
    public static IReadOnlyList<AgentFactory> All(AgentLimits? limits = null) => [Factory(limits), QFactory(limits)];

    /// <summary>
    /// The deterministic policy in a checkpoint of either kind as an ONNX model, from observations to actions.
    /// </summary>
    /// <param name="checkpoint">What an agent saved. One of format 1 or 2 must first be loaded and saved again.</param>
    public static byte[] ToOnnx(ReadOnlyMemory<byte> checkpoint) => PolicyExport.ToOnnx(checkpoint);
}
