using System.Runtime.CompilerServices;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Experiments.Runs;

/// <summary>
/// Copies whose episodes the run can truncate, whoever hosts them. They are always reset together, so one count of
/// steps serves all.
/// </summary>
/// <param name="batch">The copies.</param>
/// <param name="shouldEnd">Hears of each step and how many there have been, and says whether it is the last.</param>
internal sealed class LimitedBatch(IEnvironmentBatch batch, Func<BatchStep, int, bool> shouldEnd) : IEnvironmentBatch
{
    private int _steps;

    public EnvironmentDescription Description => batch.Description;

    public int Count => batch.Count;

    public ValueTask<BatchReset> ResetAsync(
        IReadOnlyList<ulong?>? seeds,
        Record? options,
        IReadOnlyList<bool>? mask,
        CancellationToken cancellationToken
    )
    {
        _steps = 0;
        return batch.ResetAsync(seeds, options, mask, cancellationToken);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        var step = await batch.StepAsync(actions, cancellationToken);
        return shouldEnd(step, ++_steps) ? step with { Truncated = [.. Enumerable.Repeat(true, Count)] } : step;
    }

    public ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken) =>
        batch.RenderAsync(copy, width, height, cancellationToken);

    public ValueTask DisposeAsync() => batch.DisposeAsync();
}
