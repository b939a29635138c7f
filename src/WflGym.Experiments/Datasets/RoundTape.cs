using System.Runtime.CompilerServices;
using WflGym.Spaces;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Experiments.Datasets;

/// <summary>
/// What passed between the agent and the copies in one round. During a step it only keeps two references, so that no
/// action waits for it.
/// </summary>
internal sealed class RoundTape
{
    private readonly List<(SpaceValue Actions, BatchStep Outcome)> _steps = [];
    private EnvironmentDescription? _description;
    private BatchReset? _start;
    private IReadOnlyList<ulong?> _seeds = [];

    /// <summary>The copies to play on. What was taped of an earlier, broken attempt is dropped.</summary>
    public IEnvironmentBatch Watch(IEnvironmentBatch batch, BatchReset start, IReadOnlyList<ulong?> seeds)
    {
        _seeds = seeds;
        _steps.Clear();
        _description = batch.Description;
        _start = start;
        return new TapedBatch(batch, _steps);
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

    private sealed class TapedBatch(IEnvironmentBatch batch, List<(SpaceValue, BatchStep)> steps) : IEnvironmentBatch
    {
        public EnvironmentDescription Description => batch.Description;

        public int Count => batch.Count;

        public ValueTask<BatchReset> ResetAsync(
            IReadOnlyList<ulong?>? seeds,
            Record? options,
            IReadOnlyList<bool>? mask,
            CancellationToken cancellationToken
        ) => batch.ResetAsync(seeds, options, mask, cancellationToken);

        [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
        public async ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
        {
            var outcome = await batch.StepAsync(actions, cancellationToken);
            steps.Add((actions, outcome));
            return outcome;
        }

        public ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken) =>
            batch.RenderAsync(copy, width, height, cancellationToken);

        public ValueTask DisposeAsync() => batch.DisposeAsync();
    }
}
