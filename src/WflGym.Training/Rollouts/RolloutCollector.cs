using WflGym.Episodes;

namespace WflGym.Training;

/// <summary>One episode for each copy of the environment.</summary>
/// <param name="Name">Such as "Episode 8".</param>
/// <param name="Seeds">One for each copy, from the number of the attempt, counted from 0.</param>
/// <param name="Options">Whether the agent learns, and how it acts.</param>
internal sealed record Rollout(string Name, Func<int, IReadOnlyList<ulong?>> Seeds, PlayOptions Options)
{
    /// <summary>The result of <see cref="RolloutCollector.StartAsync"/>, if the reset was made ahead.</summary>
    public BatchReset? Start { get; init; }

    /// <summary>They see each step in this order, after the collector's own.</summary>
    public IEnumerable<IStepObserver?> Observers { get; init; } = [];
}

/// <summary>Collects whole episodes from the environment, and outlives the faults that break them.</summary>
internal sealed class RolloutCollector : IAsyncDisposable
{
    private readonly BatchOpener _opener;
    private readonly FaultWaiter _faults;
    private readonly FiniteObservations _finite;
    private readonly StepReporter _reporter;
    private readonly StepLimit _limit;
    private IEnvironmentBatch? _batch;

    public RolloutCollector(IEnvironmentBatch opened, BatchOpener opener, RunObserver observer, TimeProvider clock)
    {
        Description = opened.Description;
        _batch = opened;
        _opener = opener;
        _faults = new FaultWaiter(Description, observer.OnNotice, clock);
        _finite = new FiniteObservations(Description);
        _reporter = new StepReporter(observer, () => Incidents = Incidents with { Overruns = Incidents.Overruns + 1 });
        _limit = new StepLimit(Description, opener.Settings, observer);
    }

    public EnvironmentDescription Description { get; }

    /// <inheritdoc cref="StepLimit.Horizon"/>
    public int? Horizon => _limit.Horizon;

    /// <summary>What has gone wrong so far.</summary>
    public Incidents Incidents { get; set; } = Incidents.None;

    /// <summary>Resets every copy, however long that takes on hardware.</summary>
    public async Task<BatchReset> StartAsync(Rollout rollout, CancellationToken cancellationToken)
    {
        while (true)
        {
            try
            {
                _batch ??= await ReopenAsync(cancellationToken);
                var start = await _batch.ResetAsync(SeedsOf(rollout), cancellationToken: cancellationToken);
                _finite.Require(start.Observations, step: 0);
                _faults.OnReset();
                return start;
            }
            catch (WflGymException fault) when (_faults.MayPass(fault))
            {
                if (fault.Reason == ErrorReason.EpisodeAborted)
                {
                    Incidents = Incidents with { AbortedResets = Incidents.AbortedResets + 1 };
                }

                await RecoverAsync(rollout, fault, cancellationToken);
            }
        }
    }

    /// <summary>A broken rollout is dropped and collected again.</summary>
    public async Task<IReadOnlyList<Episode>> CollectAsync(
        IAgent agent,
        Rollout rollout,
        CancellationToken cancellationToken
    )
    {
        var start = rollout.Start ?? await StartAsync(rollout, cancellationToken);
        while (true)
        {
            try
            {
                var episodes = await CollectOnceAsync(agent, rollout, start, cancellationToken);
                _faults.OnWholeEpisode();
                _opener.OnPlayed(episodes);
                return episodes;
            }
            catch (WflGymException fault) when (_faults.MayPass(fault))
            {
                if (FaultWaiter.IsLost(fault))
                {
                    // A lost agent raises the same errors as a lost robot, and no waiting brings it back.
                    // If it was the agent, this throws.
                    await agent.ActAsync(start.Observations, deterministic: true, cancellationToken);
                }

                Incidents = Incidents with { AbortedEpisodes = Incidents.AbortedEpisodes + _opener.Settings.Copies };
                await RecoverAsync(rollout, fault, cancellationToken);
            }

            start = await StartAsync(rollout, cancellationToken);
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _batch, null) is { } batch)
        {
            await batch.DisposeAsync();
        }
    }

    // In a simulator the start itself may be what broke the episode. A robot's faults have other causes.
    private IReadOnlyList<ulong?> SeedsOf(Rollout rollout) =>
        rollout.Seeds(Description.IsHardware ? 0 : _faults.InARow);

    private async Task<IReadOnlyList<Episode>> CollectOnceAsync(
        IAgent agent,
        Rollout rollout,
        BatchReset start,
        CancellationToken cancellationToken
    )
    {
        IStepObserver[] observers = [_finite, _reporter, _limit, .. rollout.Observers.OfType<IStepObserver>()];
        foreach (var observer in observers)
        {
            await observer.OnResetAsync(_batch!, start, SeedsOf(rollout), cancellationToken);
        }

        var batch = new ObservedBatch(_batch!, observers);
        return await EpisodeLoop.PlayAsync(batch, agent, start, rollout.Options, cancellationToken);
    }

    private async Task RecoverAsync(Rollout rollout, WflGymException fault, CancellationToken cancellationToken)
    {
        if (FaultWaiter.IsLost(fault))
        {
            await DisposeAsync();
        }

        await _faults.WaitOutAsync(rollout.Name, fault, cancellationToken);
    }

    private async Task<IEnvironmentBatch> ReopenAsync(CancellationToken cancellationToken)
    {
        var batch = await _opener.OpenAsync(cancellationToken);
        var now = batch.Description;
        bool isSameRobot =
            now.IsHardware
            && now.ObservationSpace.Equals(Description.ObservationSpace)
            && now.ActionSpace.Equals(Description.ActionSpace);
        if (isSameRobot)
        {
            return batch;
        }

        await batch.DisposeAsync();
        throw WflGymException.Of(
            ErrorReason.Unsupported,
            $"Expected the same robot after reconnecting, but {now.Id} is now a simulator or has other spaces.",
            $"Restore the server, and resume."
        );
    }
}
