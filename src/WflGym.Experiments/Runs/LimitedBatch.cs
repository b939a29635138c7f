using System.Runtime.CompilerServices;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Experiments.Runs;

/// <summary>
/// Copies whose episodes the run can truncate, whoever hosts them. They are always reset together, so one count of
/// steps serves all. A reading that is not finite breaks their episodes.
/// </summary>
/// <param name="batch">The copies.</param>
/// <param name="shouldEnd">Hears of each step and how many there have been, and says whether it is the last.</param>
internal sealed class LimitedBatch(IEnvironmentBatch batch, Func<BatchStep, int, bool> shouldEnd) : IEnvironmentBatch
{
    private int _steps;

    public EnvironmentDescription Description => batch.Description;

    public int Count => batch.Count;

    public async ValueTask<BatchReset> ResetAsync(
        IReadOnlyList<ulong?>? seeds,
        Record? options,
        IReadOnlyList<bool>? mask,
        CancellationToken cancellationToken
    )
    {
        _steps = 0;
        var start = await batch.ResetAsync(seeds, options, mask, cancellationToken);
        FiniteObservations.Require(Description, start.Observations, step: 0);
        return start;
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        var step = await batch.StepAsync(actions, cancellationToken);
        _steps++;
        FiniteObservations.Require(Description, step.Observations, _steps);
        for (int end = 0; end < step.Ends.Count; end++)
        {
            FiniteObservations.Require(Description, step.Ends[end].Observation, _steps);
        }

        return shouldEnd(step, _steps) ? step with { Truncated = [.. Enumerable.Repeat(true, Count)] } : step;
    }

    public ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken) =>
        batch.RenderAsync(copy, width, height, cancellationToken);

    public ValueTask DisposeAsync() => batch.DisposeAsync();
}
