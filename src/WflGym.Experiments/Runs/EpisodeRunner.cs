using WflGym.Episodes;
using WflGym.Experiments.Datasets;
using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Runs;

/// <summary>One episode for each copy of the environment.</summary>
/// <param name="Name">Such as "Episode 8".</param>
/// <param name="Seeds">One for each copy, from the number of the attempt, counted from 0.</param>
/// <param name="Options">Whether the agent learns, and how it acts.</param>
internal sealed record Round(string Name, Func<int, IReadOnlyList<ulong?>> Seeds, PlayOptions Options)
{
    /// <summary>The result of <see cref="EpisodeRunner.StartAsync"/>, if the reset was made ahead.</summary>
    public BatchReset? Start { get; init; }

    /// <summary>Records the first copy.</summary>
    public GifRecorder? Video { get; init; }

    /// <summary>Gets every step, for a recording.</summary>
    public RoundTape? Tape { get; init; }

    /// <summary>Asked after each step whether to truncate the episodes there.</summary>
    public Func<bool>? ShouldCut { get; init; }
}

/// <summary>Plays whole episodes, and outlives the faults that break them.</summary>
internal sealed class EpisodeRunner : IAsyncDisposable
{
    private const int SuspiciousSteps = 10_000;
    private const string OverrunKey = "overrun";

    private readonly BatchOpener _opener;
    private readonly RunObserver _observer;
    private readonly FaultWaiter _faults;
    private readonly int? _stepLimit;
    private readonly long? _endlessLimit;
    private IEnvironmentBatch? _batch;
    private Func<bool>? _shouldCut;
    private bool _warnedOfLength;

    public EpisodeRunner(IEnvironmentBatch opened, BatchOpener opener, RunObserver observer, TimeProvider clock)
    {
        Description = opened.Description;
        _opener = opener;
        _observer = observer;
        _faults = new FaultWaiter(Description, observer.OnNotice, clock);
        _stepLimit = opener.Settings.StepLimit;

        // A budget of steps must end a run even if its episodes never do.
        _endlessLimit = Horizon is null ? opener.Settings.Budget.Steps : null;
        _batch = new LimitedBatch(opened, ShouldEnd);
        if (_stepLimit > Description.Horizon)
        {
            observer.OnNotice(
                Invariant($"{Description.Id} ends its episodes after {Description.Horizon} steps, before the run's ")
                    + Invariant($"limit of {_stepLimit}. To lengthen them, try --env-set max_episode_steps=N.")
            );
        }
    }

    public EnvironmentDescription Description { get; }

    /// <summary>The most steps that an episode can have; null if neither the environment nor the run says.</summary>
    public int? Horizon => new[] { Description.Horizon, _stepLimit }.Min();

    /// <summary>What has gone wrong so far.</summary>
    public Incidents Incidents { get; set; } = Incidents.None;

    /// <summary>Resets every copy, however long that takes on hardware.</summary>
    public async Task<BatchReset> StartAsync(Round round, CancellationToken cancellationToken)
    {
        while (true)
        {
            try
            {
                _batch ??= await ReopenAsync(cancellationToken);
                var start = await _batch.ResetAsync(SeedsOf(round), cancellationToken: cancellationToken);
                _faults.OnReset();
                return start;
            }
            catch (WflGymException fault) when (_faults.MayPass(fault))
            {
                if (fault.Reason == ErrorReason.EpisodeAborted)
                {
                    Incidents = Incidents with { AbortedResets = Incidents.AbortedResets + 1 };
                }

                await RecoverAsync(round, fault, cancellationToken);
            }
        }
    }

    /// <summary>Plays a round. A broken one is dropped and played again.</summary>
    public async Task<IReadOnlyList<Episode>> PlayAsync(IAgent agent, Round round, CancellationToken cancellationToken)
    {
        _shouldCut = round.ShouldCut;
        var start = round.Start ?? await StartAsync(round, cancellationToken);
        while (true)
        {
            try
            {
                var episodes = await PlayOnceAsync(agent, round, start, cancellationToken);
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
                await RecoverAsync(round, fault, cancellationToken);
            }

            start = await StartAsync(round, cancellationToken);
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
    private IReadOnlyList<ulong?> SeedsOf(Round round) => round.Seeds(Description.IsHardware ? 0 : _faults.InARow);

    private async Task<IReadOnlyList<Episode>> PlayOnceAsync(
        IAgent agent,
        Round round,
        BatchReset start,
        CancellationToken cancellationToken
    )
    {
        var batch = round.Tape?.Watch(_batch!, start, SeedsOf(round)) ?? _batch!;
        var options = round.Options;
        if (round.Video is { } video)
        {
            await video.RestartAsync(batch, cancellationToken);
            options = options with { AfterStep = _ => video.AddFrameAsync(batch, cancellationToken) };
        }

        return await EpisodeLoop.PlayAsync(batch, agent, start, options, cancellationToken);
    }

    private bool ShouldEnd(BatchStep step, int steps)
    {
        _observer.OnStep(steps);
        if (step.Diagnostics?[0]?.GetValueOrDefault(OverrunKey) is true)
        {
            Incidents = Incidents with { Overruns = Incidents.Overruns + 1 };
        }

        if (step.Diagnostics is [{ } first, ..] && first.GetValueOrDefault("warning") is string warning)
        {
            _observer.OnNotice(warning);
        }

        bool mayNeverEnd = Horizon is null && _endlessLimit is null;
        if (steps == SuspiciousSteps && mayNeverEnd && !_warnedOfLength && !Description.IsHardware)
        {
            _warnedOfLength = true;
            _observer.OnNotice(
                Invariant($"An episode has lasted {steps} steps, and {Description.Id} has no time limit. ")
                    + "Nothing is recorded or saved until it ends, or until Ctrl-C. "
                    + "If it may never end, start again with --max-episode-steps N."
            );
        }

        return steps == _stepLimit || steps == _endlessLimit || _shouldCut?.Invoke() == true;
    }

    private async Task RecoverAsync(Round round, WflGymException fault, CancellationToken cancellationToken)
    {
        if (FaultWaiter.IsLost(fault))
        {
            await DisposeAsync();
        }

        await _faults.WaitOutAsync(round.Name, fault, cancellationToken);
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
            return new LimitedBatch(batch, ShouldEnd);
        }

        await batch.DisposeAsync();
        throw WflGymException.Of(
            ErrorReason.Unsupported,
            $"Expected the same robot after reconnecting, but {now.Id} is now a simulator or has other spaces.",
            $"Restore the server, and resume."
        );
    }
}
