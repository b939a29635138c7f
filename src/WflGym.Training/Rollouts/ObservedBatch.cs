using System.Runtime.CompilerServices;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Training;

/// <summary>
/// The sub-environments of one rollout, whoever hosts them, with each step shown to some observers in turn. They were
/// reset together, so one count of steps serves all.
/// </summary>
internal sealed class ObservedBatch(IEnvironmentBatch batch, IStepObserver[] observers) : IEnvironmentBatch
{
    private int _steps;

    public EnvironmentDescription Description => batch.Description;

    public int Count => batch.Count;

    public ValueTask<BatchReset> ResetAsync(
        IReadOnlyList<ulong?>? seeds,
        Record? options,
        IReadOnlyList<bool>? mask,
        CancellationToken cancellationToken
    ) => throw new NotSupportedException("A rollout is reset before it is observed.");

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        var step = await batch.StepAsync(actions, cancellationToken);
        _steps++;
        foreach (var observer in observers)
        {
            if (await observer.OnStepAsync(new(_steps, actions, step), cancellationToken) == AfterStep.Truncate)
            {
                step = step with { Truncated = [.. Enumerable.Repeat(true, Count)] };
            }
        }

        return step;
    }

    public ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken) =>
        batch.RenderAsync(copy, width, height, cancellationToken);

    /// <summary>The sub-environments outlive the rollout.</summary>
    public ValueTask DisposeAsync() => default;
}
