using WflGym.Agents;

namespace WflGym;

/// <summary>
/// Something that acts and learns, in process or remote. Calls on one agent must not overlap. A refused call changes
/// nothing. An <see cref="EpisodeLoop"/> and a server check the input before it reaches an agent of your own.
/// </summary>
public interface IAgent : IAsyncDisposable
{
    /// <summary>Its kind, spaces and resolved options. Loading a checkpoint may change the options.</summary>
    AgentDescription Description { get; }

    /// <summary>Chooses an action for each row of <paramref name="observations"/>.</summary>
    /// <param name="observations">A batch of any size.</param>
    /// <param name="deterministic">Take the policy's centre. It draws nothing from the random stream.</param>
    /// <param name="cancellationToken">Abandons the call.</param>
    ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic = false,
        CancellationToken cancellationToken = default
    );

    /// <summary>The same among the allowed choices, if it <see cref="AgentDescription.UsesActionMasks"/>.</summary>
    /// <param name="observations">A batch of any size.</param>
    /// <param name="actionMasks">
    /// A row for each observation, with a flag for each choice of each discrete element. Null allows everything.
    /// </param>
    /// <param name="deterministic">Take the likeliest of the allowed choices.</param>
    /// <param name="cancellationToken">Abandons the call.</param>
    ValueTask<Decision> ActMaskedAsync(
        SpaceValue observations,
        NdArray? actionMasks,
        bool deterministic = false,
        CancellationToken cancellationToken = default
    )
    {
        if (actionMasks is not null)
        {
            throw ActionMasks.Unsupported(Description);
        }

        return ActAsync(observations, deterministic, cancellationToken);
    }

    /// <summary>Records transitions, in the order of their rows: all of them or, if any is refused, none.</summary>
    ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken = default);

    /// <summary>
    /// Records transitions and, if <see cref="AgentDescription.LearnsDuringEpisodes"/>, makes the updates that are due.
    /// </summary>
    /// <param name="transitions">As for <see cref="ObserveAsync"/>.</param>
    /// <param name="budget">No update starts once this has passed; those left stay due. Null is no limit.</param>
    /// <param name="cancellationToken">Abandons the call.</param>
    ValueTask ObserveAndLearnAsync(
        Transitions transitions,
        TimeSpan? budget = null,
        CancellationToken cancellationToken = default
    ) => ObserveAsync(transitions, cancellationToken);

    /// <summary>Runs the updates that are due after one episode, and returns the statistics.</summary>
    ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken = default);

    /// <summary>Named figures about learning so far.</summary>
    ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken cancellationToken = default);

    /// <summary>Everything that it needs to continue exactly, as data and never as code.</summary>
    ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken = default);

    /// <summary>A checkpoint that acts the same, and may be smaller by leaving out the stored transitions.</summary>
    ValueTask<ReadOnlyMemory<byte>> SavePolicyAsync(CancellationToken cancellationToken = default) =>
        SaveAsync(cancellationToken);

    /// <summary>
    /// Replaces its state with a checkpoint, or refuses with <see cref="ErrorReason.BadCheckpoint"/>.
    /// </summary>
    ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken = default);

    /// <summary>
    /// Loads a checkpoint as the start of something new. An agent that cannot do what <paramref name="start"/> asks
    /// refuses with <see cref="ErrorReason.Unsupported"/>.
    /// </summary>
    ValueTask StartFromAsync(
        ReadOnlyMemory<byte> checkpoint,
        WarmStart start,
        CancellationToken cancellationToken = default
    )
    {
        if (!start.IsPlainLoad)
        {
            throw WflGymException.Of(
                ErrorReason.Unsupported,
                $"The {Description.Kind} agent cannot drop a checkpoint's transitions or restart its random stream.",
                $"Load the checkpoint whole, or implement IAgent.StartFromAsync."
            );
        }

        return LoadAsync(checkpoint, cancellationToken);
    }

    /// <summary>
    /// Accepts a served agent as its server has it after <see cref="ErrorReason.RolledBack"/>, so that it can be saved.
    /// It does nothing to an agent that was not rolled back.
    /// </summary>
    ValueTask AcknowledgeRollbackAsync(CancellationToken cancellationToken = default) => default;
}
