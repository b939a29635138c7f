using WflGym.Agents;

namespace WflGym;

/// <summary>Additions to any agent.</summary>
public static class AgentExtensions
{
    /// <summary>
    /// The agent behind the contract's checks on shapes, finite values and the signs of rewards, for a loop of your
    /// own.
    /// The built-in and remote agents check for themselves, and are returned as they are.
    /// </summary>
    public static IAgent WithInputChecks(this IAgent agent) =>
        agent is ISelfCheckingAgent ? agent : new CheckedAgent(agent);
}
