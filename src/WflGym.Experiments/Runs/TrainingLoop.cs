using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Runs;

/// <summary>
/// Plays, learns and saves, round after round. Acting advances the agent's generator, so a checkpoint is only ever taken
/// between rounds: that is what makes a resumed run equal an unbroken one.
/// </summary>
internal sealed class TrainingLoop(
    Pairing pairing,
    RunSettings settings,
    RunFolder folder,
    List<EpisodeRow> rows,
    RunObserver observer,
    TimeProvider clock
)
{
    /// <summary>How long an interrupted simulator may take to finish its round. Hardware stops at once.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    private readonly bool _isHardware = pairing.Runner.Description.IsHardware;
    private readonly double _earlierSeconds = rows.Count > 0 ? rows[^1].Seconds : 0;
    private readonly long _startedAt = clock.GetTimestamp();
    private long _savedAt = clock.GetTimestamp();
    private int _savedEpisode = rows.Count;
    private bool _canSave = true;
    private bool _reachedGoal = settings.Goal is { Stop: true } goal && goal.ReachedAt(rows) is not null;

    private bool IsComplete => _reachedGoal || rows.Count >= settings.Episodes;

    public async Task RunAsync(CancellationToken stop)
    {
        using var abandon = new CancellationTokenSource(Timeout.InfiniteTimeSpan, clock);
        using var stopping = stop.Register(() => abandon.CancelAfter(Grace));
        using var playing = CancellationTokenSource.CreateLinkedTokenSource(
            abandon.Token,
            _isHardware ? stop : default
        );

        // The first reset comes before anything is written, so that a busy robot leaves no empty run behind.
        var start = IsComplete ? null : await pairing.Runner.StartAsync(pairing.TrainingSeedsAfter(rows.Count), stop);
        using var log = folder.BeginSitting(settings, rows, clock);
        observer.OnStart(settings, rows);
        if (rows.Count == 0)
        {
            await SaveAsync(log);
        }

        while (!IsComplete && !stop.IsCancellationRequested)
        {
            long began = clock.GetTimestamp();
            var episodes = await pairing.Runner.PlayAsync(
                pairing.Agent,
                pairing.TrainingSeedsAfter(rows.Count),
                start,
                false,
                null,
                playing.Token
            );

            // A round that an interruption would cut short is saved every time, which costs little beside it.
            bool mustSave = _isHardware || clock.GetElapsedTime(began) > Grace / 2;
            Record(episodes, log);
            var reset =
                _isHardware && !IsComplete
                    ? Task.Run(
                        () => pairing.Runner.StartAsync(pairing.TrainingSeedsAfter(rows.Count), playing.Token),
                        stop
                    )
                    : null;
            try
            {
                await LearnAsync(episodes, log);
                if (mustSave || clock.GetElapsedTime(_savedAt).TotalSeconds >= settings.CheckpointSeconds)
                {
                    await SaveAsync(log);
                }
            }
            catch when (reset is not null)
            {
                await playing.CancelAsync();
                await ((Task)reset).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                throw;
            }

            start = reset is null ? null : await reset;
        }

        if (_savedEpisode != rows.Count)
        {
            await SaveAsync(log);
        }

        if (!IsComplete)
        {
            stop.ThrowIfCancellationRequested();
        }
    }

    private void Record(IReadOnlyList<Episode> episodes, RunLog log)
    {
        int before = rows.Count;
        foreach (var episode in episodes)
        {
            rows.Add(
                EpisodeRow.Of(rows.Count + 1, episode, _earlierSeconds + clock.GetElapsedTime(_startedAt).TotalSeconds)
            );
            log.Add(rows[^1]);
            observer.OnEpisode(rows[^1]);
        }

        _reachedGoal = settings.Goal is { Stop: true } goal && goal.ReachedAt(rows, before) is not null;
    }

    // No cancellation: an agent that is stopped part-way through could not be saved.
    private async Task LearnAsync(IReadOnlyList<Episode> episodes, RunLog log)
    {
        for (int index = 0; index < episodes.Count; index++)
        {
            await pairing.Agent.ObserveAsync(episodes[index].Transitions!);
            log.AddStatistics(rows.Count - episodes.Count + index + 1, await pairing.Agent.LearnAsync());
        }
    }

    private async Task SaveAsync(RunLog log)
    {
        if (!_canSave)
        {
            return;
        }

        ReadOnlyMemory<byte>? state = null;
        try
        {
            state = await pairing.Agent.SaveAsync();
        }
        catch (WflGymException refusal) when (refusal.Reason == ErrorReason.Unsupported && rows.Count == 0)
        {
            _canSave = false;
            observer.OnNotice(
                $"This agent cannot save, so the run cannot be resumed or evaluated later. {refusal.Message}"
            );
        }

        log.FlushToDisk();
        folder.Checkpoints.Write(rows.Count, _isHardware, state);
        (_savedEpisode, _savedAt) = (rows.Count, clock.GetTimestamp());
    }
}
