using WflGym.Agents;
using WflGym.Spaces;

namespace WflGym;

/// <summary>Chosen actions.</summary>
/// <param name="Actions">One row for each observation.</param>
/// <param name="Traces">
/// One row for each action, which the agent needs back to learn from it, such as its log-density.
/// Null where there is none.
/// </param>
public sealed record Decision(SpaceValue Actions, NdArray? Traces = null)
{
    /// <summary>The masks under which they were chosen, as for <see cref="IAgent.ActMaskedAsync"/>.</summary>
    public NdArray? ActionMasks { get; init; }
}

/// <summary>
/// Steps that really happened, one in each row. Rows are independent, so an agent never has to guess where a reset was.
/// </summary>
/// <param name="Observations">The observations that were acted on.</param>
/// <param name="Decision">The actions and traces, as the agent gave them.</param>
/// <param name="Rewards">r⁺ and r⁻.</param>
/// <param name="NextObservations">The observations after the steps, never those after a reset.</param>
/// <param name="Terminated">Whether the task ended, which drops the bootstrap.</param>
/// <param name="Truncated">Whether the episode was cut short, which keeps it.</param>
public sealed record Transitions(
    SpaceValue Observations,
    Decision Decision,
    IReadOnlyList<RewardPair> Rewards,
    SpaceValue NextObservations,
    IReadOnlyList<bool> Terminated,
    IReadOnlyList<bool> Truncated
)
{
    /// <summary>The number of rows.</summary>
    public int Count => Rewards.Count;

    /// <summary>The action masks after the steps, as for <see cref="IAgent.ActMaskedAsync"/>.</summary>
    public NdArray? NextActionMasks { get; init; }

    /// <summary>Refuses rows that do not fit the spaces, are not finite, or have rewards of the wrong sign.</summary>
    internal void Check(AgentDescription agent)
    {
        CheckCounts();
        agent.ObservationSpace.CheckBatch(Observations, Count, "observations");
        agent.ObservationSpace.CheckBatch(NextObservations, Count, "next observations");
        agent.ActionSpace.CheckBatch(Decision.Actions, Count, "actions");
        ActionMasks.Check(agent, Decision.ActionMasks, Count);
        ActionMasks.Check(agent, NextActionMasks, Count);
        CheckTraces();
        CheckRewards();
    }

    private void CheckCounts()
    {
        if (Count == 0 || Terminated.Count != Count || Truncated.Count != Count)
        {
            throw WflGymException.Invalid(
                $"Expected one or more rewards and as many flags,",
                $"but got {Count} rewards, {Terminated.Count} terminated and {Truncated.Count} truncated.",
                $"Send one of each for every transition."
            );
        }
    }

    private void CheckTraces()
    {
        if (Decision.Traces is not { } traces)
        {
            return;
        }

        if (traces.Shape.IsEmpty || traces.Shape[0] != Count || traces.IndexOfNonFinite() >= 0)
        {
            throw WflGymException.Invalid(
                $"Expected {Count} finite row(s) of traces, but got {traces}. Pass on what acting returned."
            );
        }
    }

    private void CheckRewards()
    {
        for (int row = 0; row < Count; row++)
        {
            var reward = Rewards[row];
            if (!reward.IsValid)
            {
                throw WflGymException.Invalid(
                    $"Expected finite r⁺ ≥ 0 and r⁻ ≤ 0, but row {row} has {reward.Plus} and {reward.Minus}.",
                    $"Split a scalar reward as max(r, 0) and min(r, 0)."
                );
            }
        }
    }
}
