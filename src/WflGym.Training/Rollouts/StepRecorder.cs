using WflGym.Datasets;
using WflGym.Spaces;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Training;

/// <summary>
/// What passed between the agent and the copies in one round. During a step it only keeps two references, so that no
/// action waits for it.
/// </summary>
internal sealed class StepRecorder : IStepObserver
{
    private readonly List<(SpaceValue Actions, BatchStep Outcome)> _steps = [];
    private EnvironmentDescription? _description;
    private BatchReset? _start;
    private IReadOnlyList<ulong?> _seeds = [];

    public ValueTask OnResetAsync(
        IEnvironmentBatch batch,
        BatchReset start,
        IReadOnlyList<ulong?> seeds,
        CancellationToken cancellationToken
    )
    {
        _seeds = seeds;
        _steps.Clear();
        _description = batch.Description;
        _start = start;
        return default;
    }

    public ValueTask<AfterStep> OnStepAsync(ObservedStep step, CancellationToken cancellationToken)
    {
        _steps.Add((step.Actions, step.Outcome));
        return new(AfterStep.Continue);
    }

    /// <summary>A copy's episode, up to its first ending.</summary>
    public RecordedEpisode EpisodeOf(int copy)
    {
        int length = 1 + _steps.FindIndex(step => step.Outcome.Terminated[copy] || step.Outcome.Truncated[copy]);
        var observations = new SpaceValue[length + 1];
        var infos = new Record?[length + 1];
        var diagnostics = new Record?[length + 1];
        var actions = new SpaceValue[length];
        var rewards = new RewardPair[length];
        var terminated = new bool[length];
        var truncated = new bool[length];
        observations[0] = _start!.Observations.Row(copy);
        infos[0] = _start.Infos?[copy];
        diagnostics[0] = _start.Diagnostics?[copy];
        for (int step = 0; step < length; step++)
        {
            var (chosen, outcome) = _steps[step];
            var end = outcome.EndOf(copy);
            observations[step + 1] = end?.Observation ?? outcome.Observations.Row(copy);
            infos[step + 1] = end is null ? outcome.Infos?[copy] : end.Info;
            diagnostics[step + 1] = outcome.Diagnostics?[copy];
            actions[step] = chosen.Row(copy);
            rewards[step] = outcome.Rewards[copy];
            terminated[step] = outcome.Terminated[copy];
            truncated[step] = outcome.Truncated[copy];
        }

        // An agent of the user's own may choose past the bounds, where the environment clips.
        var applied = _description!.ActionSpace.Clip(SpaceValue.Stack(actions), keepFloat64: false);
        return new RecordedEpisode(SpaceValue.Stack(observations), applied, rewards, terminated, truncated)
        {
            Seed = _seeds[copy],
            IsHardware = _description.IsHardware,
            Infos = infos,
            Diagnostics = diagnostics,
        };
    }
}
