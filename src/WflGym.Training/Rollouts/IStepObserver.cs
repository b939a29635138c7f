namespace WflGym.Training;

/// <summary>One step of a rollout, for all its sub-environments.</summary>
/// <param name="Number">Counted from 1.</param>
/// <param name="Actions">What the agent chose.</param>
/// <param name="Outcome">As truncated by any earlier observer.</param>
internal readonly record struct ObservedStep(int Number, SpaceValue Actions, BatchStep Outcome);

internal enum AfterStep
{
    Continue,
    Truncate,
}

/// <summary>Watches a rollout's steps, and may end its episodes. A robot may be waiting, so it must be quick.</summary>
internal interface IStepObserver
{
    /// <summary>A rollout begins. After a fault it begins again, and what was seen before no longer counts.</summary>
    ValueTask OnResetAsync(
        IEnvironmentBatch batch,
        BatchReset start,
        IReadOnlyList<ulong?> seeds,
        CancellationToken cancellationToken
    ) => default;

    ValueTask<AfterStep> OnStepAsync(ObservedStep step, CancellationToken cancellationToken);
}
