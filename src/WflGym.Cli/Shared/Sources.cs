using WflGym.Agents;
using WflGym.Cli.Gym;
using WflGym.Client;
using WflGym.Environments;
using WflGym.Rigs.AnyRobot;

namespace WflGym.Cli.Shared;

/// <summary>Environments and agents, each from a server or, without an endpoint, from this machine.</summary>
internal sealed class Sources(string? endpoint, string? agentEndpoint, ClientOptions options) : IDisposable
{
    public static IReadOnlyList<AgentFactory> BuiltInAgents => WflAgents.All();

    public IEnvironmentSource Environments { get; } =
        endpoint is null
            ? new GymSource(new EnvironmentCatalog([.. BuiltInEnvironments.All, .. SimulatedFiles.ByOption()]))
            : new WflGymClient(endpoint, options);

    /// <summary>Describes <c>gym:</c> ids, which no listing holds; null when a server has the environments.</summary>
    public GymSource? Gym => Environments as GymSource;

    /// <summary>Whether the environments are at an endpoint.</summary>
    public bool IsRemote => endpoint is not null;

    public IAgentSource Agents { get; } =
        agentEndpoint is null ? new AgentCatalog(BuiltInAgents) : new WflGymClient(agentEndpoint, options);

    public void Dispose()
    {
        (Environments as IDisposable)?.Dispose();
        (Agents as IDisposable)?.Dispose();
    }
}
