using WflGym.Spaces;

namespace WflGym.Agents;

/// <summary>
/// An agent that refuses bad input itself, so that nothing need check it first. It calls
/// <see cref="AgentInput.CheckObservations"/>, <see cref="Transitions.Check"/> and
/// <see cref="AgentInput.CheckBudget"/>, or passes the input to a server that does.
/// </summary>
internal interface ISelfCheckingAgent : IAgent;

/// <summary>The contract's rules for what an agent is given.</summary>
internal static class AgentInput
{
    /// <summary>Refuses anything but a batch of one or more finite observations that fit the agent's space.</summary>
    public static void CheckObservations(AgentDescription agent, SpaceValue observations) =>
        agent.ObservationSpace.CheckBatch(observations, Math.Max(observations.BatchSize, 1), "observations");

    public static void CheckBudget(TimeSpan? budget)
    {
        if (budget < TimeSpan.Zero)
        {
            throw WflGymException.Invalid(
                $"Expected a budget of at least 0 s for learning, but got {budget.Value.TotalSeconds} s.",
                $"Leave it out for no limit."
            );
        }
    }
}
