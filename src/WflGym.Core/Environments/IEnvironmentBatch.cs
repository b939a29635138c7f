namespace WflGym;

/// <summary>
/// What a step does with a copy whose episode ends. The values equal those of <c>wflgym.v1.AutoresetMode</c>.
/// </summary>
public enum AutoresetMode
{
    /// <summary>Nothing: the copy must be reset before the next step.</summary>
    Disabled = 1,

    /// <summary>
    /// The following step drops its action and resets the copy, with zero reward and both flags false.
    /// </summary>
    NextStep = 2,

    /// <summary>The ending step resets the copy, and reports the last observation apart.</summary>
    SameStep = 3,

    /// <summary>
    /// The copy waits, unstepped, until it is reset, while the others go on.
    /// Its row repeats its last observation, with zero reward, both flags false and no info.
    /// </summary>
    Wait = 4,
}

/// <summary>
/// Copies of one environment that step together, in process or remote. A refused call changes none of them.
/// </summary>
public interface IEnvironmentBatch : IAsyncDisposable
{
    /// <summary>The description of each copy.</summary>
    EnvironmentDescription Description { get; }

    /// <summary>The number of copies.</summary>
    int Count { get; }

    /// <summary>Starts an episode in each copy, or in those that <paramref name="mask"/> picks.</summary>
    /// <param name="seeds">One for each copy; null continues that copy's random stream.</param>
    /// <param name="options">
    /// Values for <see cref="EnvironmentDescription.ResetOptions"/>, shared by the copies.
    /// </param>
    /// <param name="mask">One flag for each copy. The others repeat their last observation.</param>
    /// <param name="cancellationToken">Abandons the call.</param>
    ValueTask<BatchReset> ResetAsync(
        IReadOnlyList<ulong?>? seeds = null,
        IReadOnlyDictionary<string, object?>? options = null,
        IReadOnlyList<bool>? mask = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>
    /// Applies one row of <paramref name="actions"/> to each copy. Finite Box actions are clipped to their bounds.
    /// </summary>
    ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken = default);

    /// <summary>Draws one copy as uint8 RGB of shape (height, width, 3).</summary>
    ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken = default);
}

/// <summary>The outcome of a reset, one row for each copy.</summary>
/// <param name="Observations">A batch of observations.</param>
public sealed record BatchReset(SpaceValue Observations)
{
    /// <inheritdoc cref="BatchStep.Infos"/>
    public IReadOnlyList<IReadOnlyDictionary<string, object?>?>? Infos { get; init; }

    /// <inheritdoc cref="BatchStep.Diagnostics"/>
    public IReadOnlyList<IReadOnlyDictionary<string, object?>?>? Diagnostics { get; init; }

    /// <summary>One copy's part.</summary>
    public ResetResult this[int copy] =>
        new(Observations.Row(copy)) { Info = Infos?[copy], Diagnostics = Diagnostics?[copy] };
}

/// <summary>The outcome of a step, one row for each copy.</summary>
/// <param name="Observations">A batch of observations.</param>
/// <param name="Rewards">r⁺ and r⁻.</param>
/// <param name="Terminated">Whether the task ended.</param>
/// <param name="Truncated">Whether the episode was cut short.</param>
public sealed record BatchStep(
    SpaceValue Observations,
    IReadOnlyList<RewardPair> Rewards,
    IReadOnlyList<bool> Terminated,
    IReadOnlyList<bool> Truncated
)
{
    /// <summary>Each copy's <see cref="StepResult.Info"/>; null when none has any.</summary>
    public IReadOnlyList<IReadOnlyDictionary<string, object?>?>? Infos { get; init; }

    /// <summary>Each copy's <see cref="StepResult.Diagnostics"/>; null when none has any.</summary>
    public IReadOnlyList<IReadOnlyDictionary<string, object?>?>? Diagnostics { get; init; }

    /// <summary>
    /// Under <see cref="AutoresetMode.SameStep"/>, the episodes that this step ended, in order of copy.
    /// </summary>
    public IReadOnlyList<EpisodeEnd> Ends { get; init; } = [];

    /// <summary>One copy's part.</summary>
    public StepResult this[int copy] =>
        new(Observations.Row(copy), Rewards[copy], Terminated[copy], Truncated[copy])
        {
            Info = Infos?[copy],
            Diagnostics = Diagnostics?[copy],
        };

    /// <summary>The copy's entry in <see cref="Ends"/>, if it has one.</summary>
    internal EpisodeEnd? EndOf(int copy)
    {
        if (!Terminated[copy] && !Truncated[copy])
        {
            return null;
        }

        for (int i = 0; i < Ends.Count; i++)
        {
            if (Ends[i].Copy == copy)
            {
                return Ends[i];
            }
        }

        return null;
    }
}

/// <summary>The last state of an episode that was reset in the same step.</summary>
/// <param name="Copy">Which copy.</param>
/// <param name="Observation">Its last observation, without a batch axis.</param>
/// <param name="Info">Its last info.</param>
public sealed record EpisodeEnd(int Copy, SpaceValue Observation, IReadOnlyDictionary<string, object?>? Info);
