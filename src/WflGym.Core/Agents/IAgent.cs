using WflGym.Spaces;

namespace WflGym;

/// <summary>Something that acts and learns, in process or remote. Calls on one agent must not overlap. A refused call changes nothing.</summary>
public interface IAgent : IAsyncDisposable
{
    /// <summary>Its kind, spaces and resolved options.</summary>
    AgentDescription Description { get; }

    /// <summary>Chooses an action for each row of <paramref name="observations"/>.</summary>
    /// <param name="observations">A batch of any size.</param>
    /// <param name="deterministic">Take the policy's centre instead of sampling. It draws nothing from the random stream.</param>
    /// <param name="cancellationToken">Abandons the call.</param>
    ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic = false,
        CancellationToken cancellationToken = default
    );

    /// <summary>Records transitions, in the order of their rows: all of them or, if any is refused, none.</summary>
    ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken = default);

    /// <summary>Runs the updates that are due after one episode, and returns the statistics.</summary>
    ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken = default);

    /// <summary>Named figures about learning so far.</summary>
    ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken cancellationToken = default);

    /// <summary>Everything that it needs to continue exactly, as data and never as code.</summary>
    ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken = default);

    /// <summary>Replaces its state with a checkpoint, or refuses with <see cref="ErrorReason.BadCheckpoint"/>.</summary>
    ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken = default);
}

/// <summary>What an agent says of itself.</summary>
/// <param name="Kind">The name of its algorithm, such as <c>wfl</c>.</param>
/// <param name="ObservationSpace">The space of one observation.</param>
/// <param name="ActionSpace">The space of one action.</param>
/// <param name="Options">Every option with its value in force. Given back, they make the same agent whatever the defaults become.</param>
public sealed record AgentDescription(
    string Kind,
    Space ObservationSpace,
    Space ActionSpace,
    IReadOnlyDictionary<string, object?> Options
);

/// <summary>Chosen actions.</summary>
/// <param name="Actions">One row for each observation.</param>
/// <param name="Traces">
/// One row for each action, which the agent needs back to learn from it, such as its log-density. Null where there is none.
/// </param>
public sealed record Decision(SpaceValue Actions, NdArray? Traces = null);

/// <summary>Steps that really happened, one in each row. Rows are independent, so an agent never has to guess where a reset was.</summary>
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

    /// <summary>Refuses rows that do not fit the agent's spaces, are not finite, or have rewards of the wrong sign.</summary>
    internal void Check(AgentDescription agent)
    {
        if (Count == 0 || Terminated.Count != Count || Truncated.Count != Count)
        {
            throw WflGymException.Invalid(
                $"Expected one or more rewards and as many flags, but got {Count} rewards, {Terminated.Count} terminated and {Truncated.Count} truncated. Send one of each for every transition."
            );
        }

        agent.ObservationSpace.CheckBatch(Observations, Count, "observations");
        agent.ObservationSpace.CheckBatch(NextObservations, Count, "next observations");
        agent.ActionSpace.CheckBatch(Decision.Actions, Count, "actions");
        if (
            Decision.Traces is { } traces
            && (traces.Shape.IsEmpty || traces.Shape[0] != Count || traces.IndexOfNonFinite() >= 0)
        )
        {
            throw WflGymException.Invalid(
                $"Expected {Count} finite row(s) of traces, but got {traces}. Pass on what acting returned."
            );
        }

        for (int row = 0; row < Count; row++)
        {
            if (!Rewards[row].IsValid)
            {
                throw WflGymException.Invalid(
                    $"Expected finite r⁺ ≥ 0 and r⁻ ≤ 0, but row {row} has {Rewards[row].Plus} and {Rewards[row].Minus}. Split a scalar reward as max(r, 0) and min(r, 0)."
                );
            }
        }
    }
}
