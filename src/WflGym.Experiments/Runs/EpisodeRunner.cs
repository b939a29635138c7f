namespace WflGym.Experiments.Runs;

/// <summary>Plays whole episodes, and outlives the faults that break them.</summary>
internal sealed class EpisodeRunner(
    IEnvironmentBatch opened,
    Func<CancellationToken, ValueTask<IEnvironmentBatch>> reopen,
    RunObserver observer,
    TimeProvider clock
) : IAsyncDisposable
{
    public const int MostSimulatorFaults = 5;

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(10);

    private IEnvironmentBatch? _batch = opened;
    private int _faults;
    private bool _lostSession;
    private string? _lastNotice;

    public EnvironmentDescription Description { get; } = opened.Description;

    /// <summary>Resets every copy, however long that takes on hardware.</summary>
    public async Task<BatchReset> StartAsync(IReadOnlyList<ulong?> seeds, CancellationToken cancellationToken)
    {
        while (true)
        {
            try
            {
                _batch ??= await ReopenAsync(cancellationToken);
                var start = await _batch.ResetAsync(seeds, cancellationToken: cancellationToken);
                _lostSession = false;
                return start;
            }
            catch (WflGymException fault) when (MayPass(fault))
            {
                await WaitOutAsync(fault, cancellationToken);
            }
        }
    }

    /// <summary>Plays one episode in each copy. A broken one is dropped and played again.</summary>
    /// <param name="agent">Chooses the actions.</param>
    /// <param name="seeds">One for each copy.</param>
    /// <param name="start">The result of <see cref="StartAsync"/>, if the reset was made ahead.</param>
    /// <param name="deterministic">Take the policy's centre.</param>
    /// <param name="video">Records the first copy.</param>
    /// <param name="cancellationToken">Abandons the episodes.</param>
    public async Task<IReadOnlyList<Episode>> PlayAsync(
        IAgent agent,
        IReadOnlyList<ulong?> seeds,
        BatchReset? start,
        bool deterministic,
        GifRecorder? video,
        CancellationToken cancellationToken
    )
    {
        for (; ; start = null)
        {
            start ??= await StartAsync(seeds, cancellationToken);
            try
            {
                Func<BatchStep, ValueTask>? afterStep = null;
                if (video is not null)
                {
                    await video.RestartAsync(_batch!, cancellationToken);
                    afterStep = _ => video.AddFrameAsync(_batch!, cancellationToken);
                }

                var episodes = await EpisodeLoop.PlayAsync(
                    _batch!,
                    agent,
                    start,
                    deterministic,
                    afterStep,
                    cancellationToken
                );
                if (_lastNotice is not null)
                {
                    observer.OnNotice("The fault has passed.");
                }

                (_faults, _lastNotice) = (0, null);
                return episodes;
            }
            catch (WflGymException fault) when (MayPass(fault))
            {
                if (IsLost(fault))
                {
                    // A lost agent raises the same errors as a lost robot, and no waiting brings it back. If it was the agent, this throws.
                    await agent.ActAsync(start.Observations, deterministic: true, cancellationToken);
                }

                await WaitOutAsync(fault, cancellationToken);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _batch, null) is { } batch)
        {
            await batch.DisposeAsync();
        }
    }

    private static bool IsLost(WflGymException fault) =>
        fault.Reason is ErrorReason.SessionLost or ErrorReason.Unavailable;

    // Busy is waited out only while our own lost session may still hold the lease.
    private bool MayPass(WflGymException fault) =>
        fault.Reason == ErrorReason.EpisodeAborted
        || (
            Description.IsHardware
            && (
                IsLost(fault)
                || fault.Reason is ErrorReason.OperatorRequired or ErrorReason.EmergencyStop
                || (fault.Reason == ErrorReason.Busy && _lostSession)
            )
        );

    private async Task WaitOutAsync(WflGymException fault, CancellationToken cancellationToken)
    {
        if (++_faults >= MostSimulatorFaults && !Description.IsHardware)
        {
            throw new WflGymException(
                fault.Reason,
                Invariant(
                    $"{Description.Id} broke {_faults} episodes in a row, which waiting will not mend in a simulator. The last cause: {fault.Message}"
                ),
                fault
            );
        }

        string notice =
            fault.Reason switch
            {
                ErrorReason.EpisodeAborted => "The episode is dropped and will be played again",
                ErrorReason.OperatorRequired =>
                    "Waiting for a person to attend to the robot; it then moves again by itself",
                ErrorReason.EmergencyStop =>
                    "Waiting for the emergency stop to be cleared; the robot then moves again by itself",
                _ => "Waiting to get the robot back",
            } + $". {fault.Message}";
        if (notice != _lastNotice)
        {
            observer.OnNotice(_lastNotice = notice);
        }

        if (IsLost(fault))
        {
            _lostSession = true;
            await DisposeAsync();
        }

        double seconds = (Description.IsHardware ? 0.25 : 0.025) * Math.Pow(2, Math.Min(_faults, 10));
        await Task.Delay(TimeSpan.FromSeconds(Math.Min(seconds, LongestPause.TotalSeconds)), clock, cancellationToken);
    }

    private async Task<IEnvironmentBatch> ReopenAsync(CancellationToken cancellationToken)
    {
        var batch = await reopen(cancellationToken);
        var now = batch.Description;
        if (
            now.IsHardware
            && now.ObservationSpace.Equals(Description.ObservationSpace)
            && now.ActionSpace.Equals(Description.ActionSpace)
        )
        {
            return batch;
        }

        await batch.DisposeAsync();
        throw new WflGymException(
            ErrorReason.Unsupported,
            $"Expected the same robot after reconnecting, but {now.Id} is now a simulator or has other spaces. Restore the server, and resume."
        );
    }
}
