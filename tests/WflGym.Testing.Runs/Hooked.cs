using System.Collections.Concurrent;
using Microsoft.Extensions.Time.Testing;

namespace WflGym.Testing.Runs;

internal sealed class HookedBatch(IEnvironmentBatch inner, Rig rig) : IEnvironmentBatch
{
    public EnvironmentDescription Description { get; } = rig.Describe(inner.Description);

    public int Count => inner.Count;

    public async ValueTask<BatchReset> ResetAsync(
        IReadOnlyList<ulong?>? seeds,
        IReadOnlyDictionary<string, object?>? options,
        IReadOnlyList<bool>? mask,
        CancellationToken cancellationToken
    )
    {
        await rig.EnterAsync("reset", cancellationToken);
        rig.Seeds.Enqueue(seeds![0]!.Value);
        return await inner.ResetAsync(seeds, options, mask, cancellationToken);
    }

    public async ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        await rig.EnterAsync("step", cancellationToken);
        return rig.Edit(await inner.StepAsync(actions, cancellationToken));
    }

    public ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken) =>
        inner.RenderAsync(copy, width, height, cancellationToken);

    public async ValueTask DisposeAsync()
    {
        await rig.EnterAsync("close", default);
        await inner.DisposeAsync();
    }
}

internal sealed class HookedAgent(IAgent inner, Rig rig) : IAgent
{
    public AgentDescription Description => inner.Description;

    public async ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic,
        CancellationToken cancellationToken
    )
    {
        await rig.EnterAsync("act", cancellationToken);
        return await inner.ActAsync(observations, deterministic, cancellationToken);
    }

    public ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken)
    {
        rig.Observed.Enqueue(transitions);
        return inner.ObserveAsync(transitions, cancellationToken);
    }

    public async ValueTask ObserveAndLearnAsync(
        Transitions transitions,
        TimeSpan? budget,
        CancellationToken cancellationToken
    )
    {
        await rig.EnterAsync("learn step", cancellationToken);
        rig.Observed.Enqueue(transitions);
        await inner.ObserveAndLearnAsync(transitions, budget, cancellationToken);
    }

    public async ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken)
    {
        await rig.EnterAsync("learn", cancellationToken);
        return await inner.LearnAsync(cancellationToken);
    }

    public ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken cancellationToken) =>
        inner.GetStatisticsAsync(cancellationToken);

    public async ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken)
    {
        await rig.EnterAsync("save", cancellationToken);
        return await inner.SaveAsync(cancellationToken);
    }

    public ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken) =>
        inner.LoadAsync(checkpoint, cancellationToken);

    public ValueTask<ReadOnlyMemory<byte>> SavePolicyAsync(CancellationToken cancellationToken) =>
        inner.SavePolicyAsync(cancellationToken);

    public ValueTask StartFromAsync(
        ReadOnlyMemory<byte> checkpoint,
        WarmStart start,
        CancellationToken cancellationToken
    ) => inner.StartFromAsync(checkpoint, start, cancellationToken);

    public ValueTask DisposeAsync() => inner.DisposeAsync();
}

/// <summary>A fake clock on which every delay is noted and ends at once.</summary>
internal sealed class ImpatientClock : FakeTimeProvider
{
    public ConcurrentQueue<TimeSpan> Delays { get; } = [];

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        if (dueTime <= TimeSpan.Zero)
        {
            return base.CreateTimer(callback, state, dueTime, period);
        }

        Delays.Enqueue(dueTime);
        return System.CreateTimer(callback, state, TimeSpan.Zero, period);
    }
}
