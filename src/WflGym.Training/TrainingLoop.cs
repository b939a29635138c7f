using WflGym.Datasets;

namespace WflGym.Training;

/// <summary>
/// Collects, learns and saves, rollout after rollout. Playing changes the agent, so a checkpoint is taken between
/// rollouts: that is what makes a resumed run equal an unbroken one. Only to save finished episodes from a failure is
/// one taken in the middle of a rollout.
/// </summary>
internal sealed class TrainingLoop(
    AgentAndEnvironment pair,
    RunSettings settings,
    RunFolder folder,
    RunProgress progress,
    Recording recording,
    RunObserver observer,
    TimeProvider clock
)
{
    private readonly List<EpisodeRow> _rows = progress.Rows;
    private readonly double _earlierSeconds = progress.Rows.LastOrDefault()?.Seconds ?? 0;
    private readonly long _startedAt = clock.GetTimestamp();
    private readonly List<EvaluationRow> _evaluations = progress.Evaluations;
    private readonly StatisticsWatch _watch = new(observer);
    private long _steps = progress.Rows.TotalSteps();
    private int _learnedEpisodes = progress.Rows.Count;
    private bool _isMidRound;
    private bool _reachedGoal = StopsAtGoal(settings, progress.Rows, after: 0);

    private bool HasPlateaued => settings.Evaluation?.HasPlateaued(_evaluations) == true;

    private bool IsTrained => _reachedGoal || HasPlateaued || settings.Budget.IsSpent(_rows.Count, _steps);

    private bool IsEvaluationDue => settings.Evaluation?.IsDue(_steps, _evaluations) == true;

    private bool IsComplete => IsTrained && !IsEvaluationDue;

    private bool TrainsNext => !IsTrained && !IsEvaluationDue;

    private double Seconds => _earlierSeconds + clock.GetElapsedTime(_startedAt).TotalSeconds;

    private Rollout NextRollout => pair.TrainingRolloutAfter(_rows.Count);

    public async Task<RunRecord> RunAsync(CancellationToken cancellationToken)
    {
        using var stop = new GracefulStop(pair.Collector, clock, cancellationToken);

        // The first reset comes before anything is written, so that a busy robot leaves no empty run behind.
        var start = TrainsNext ? await pair.Collector.StartAsync(NextRollout, cancellationToken) : null;
        using var log = folder.OpenLog(settings, progress, pair.Columns, observer, clock);
        var saver = new RunSaver(pair, settings, progress, folder.Checkpoints, log, recording, observer, clock);
        observer.OnStart(settings, _rows);
        try
        {
            await saver.BeginAsync();
            observer.OnTrainingStart(RecordOf(saver));
            while (!IsComplete && !stop.IsRequested)
            {
                if (IsEvaluationDue)
                {
                    await EvaluateAsync(log, cancellationToken);
                    continue;
                }

                start = await TrainOneRolloutAsync(start, log, saver, stop);
            }
        }
        catch (Exception failure)
        {
            // A robot must not wait for a disk, and a checkpoint must not wait for a simulator that hangs.
            if (pair.Place.IsHardware())
            {
                await pair.Collector.DisposeAsync().AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            _rows.RemoveRange(_learnedEpisodes, _rows.Count - _learnedEpisodes);
            await saver.RescueAsync(failure, _isMidRound);
            throw;
        }

        await saver.EndAsync();
        await recording.CompleteAsync();
        if (!IsComplete)
        {
            cancellationToken.ThrowIfCancellationRequested();
        }

        return RecordOf(saver);
    }

    private static bool StopsAtGoal(RunSettings settings, List<EpisodeRow> rows, int after) =>
        settings.Goal is { Stop: true } goal && goal.ReachedAt(rows, after) is not null;

    private RunRecord RecordOf(RunSaver saver) =>
        new(settings, _rows, saver.Places.UpTo(_rows.Count)) { Best = saver.Best, Evaluations = _evaluations };

    // Deterministic actions draw nothing from the agent, and each reset has a seed of its own.
    private async Task EvaluateAsync(RunLog log, CancellationToken cancellationToken)
    {
        var schedule = settings.Evaluation!;
        TestResults tests;
        try
        {
            tests = await pair.TestAsync(schedule.Episodes, sampled: false, null, null, null, cancellationToken);
        }
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested)
        {
            // The agent is as it was, so the run saves, and evaluates when it is resumed.
            return;
        }

        var evaluation = EvaluationRow.Of(tests.Episodes, _steps, _rows.Count, Seconds);
        _evaluations.Add(evaluation);
        log.Add(evaluation);
        observer.OnEvaluation(evaluation);
        if (HasPlateaued)
        {
            observer.OnNotice(Invariant($"Training ends: the last {schedule.Patience} evaluation(s) did not improve."));
        }
    }

    /// <summary>Returns the next rollout's reset, if it was made meanwhile.</summary>
    private async Task<BatchReset?> TrainOneRolloutAsync(
        BatchReset? start,
        RunLog log,
        RunSaver saver,
        GracefulStop stop
    )
    {
        stop.BeginRollout(saver.IsSaved);
        var recorder = recording.NewRecorder();
        var rollout = NextRollout with
        {
            Start = start ?? await pair.Collector.StartAsync(NextRollout, stop.Token),
            Observers = [stop, recorder],
        };
        _isMidRound = true;
        var episodes = await pair.Collector.CollectAsync(pair.Agent, rollout, stop.Token);
        var playingTime = stop.RolloutTime;
        await recording.AddAsync(recorder, episodes.Count, trainedBefore: _rows.Count);
        Record(episodes, log);
        if (stop.HasCut)
        {
            int steps = episodes.Max(episode => episode.Steps);
            observer.OnNotice(Invariant($"The episode is ended after {steps} steps, so that they are not lost."));
        }

        var reset = pair.Place.IsHardware() && TrainsNext ? ResetAheadAsync(stop.Token) : null;
        try
        {
            await LearnAsync(episodes, log);
            _learnedEpisodes = _rows.Count;
            _isMidRound = false;
            await saver.AfterRolloutAsync(playingTime);
            observer.OnRolloutEnd(() => RecordOf(saver));
        }
        catch when (reset is not null)
        {
            await stop.AbandonAsync();
            await ((Task)reset).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }

        return reset is null ? null : await reset;
    }

    private Task<BatchReset> ResetAheadAsync(CancellationToken cancellationToken) =>
        Task.Run(() => pair.Collector.StartAsync(NextRollout, cancellationToken), cancellationToken);

    private void Record(IReadOnlyList<Episode> episodes, RunLog log)
    {
        int before = _rows.Count;
        double seconds = Seconds;
        foreach (var episode in episodes)
        {
            var row = pair.Columns.RowOf(_rows.Count + 1, episode, seconds);
            _rows.Add(row);
            _steps += row.Steps;
            log.Add(row);
            observer.OnEpisode(row);
        }

        _reachedGoal = StopsAtGoal(settings, _rows, after: before);
        foreach (string hint in before == 0 ? TaskHints.AfterFirstEpisode(settings, pair.Columns, _rows[0]) : [])
        {
            observer.OnNotice(hint);
        }
    }

    // No cancellation: an agent that is stopped part-way through could not be saved.
    private async Task LearnAsync(IReadOnlyList<Episode> episodes, RunLog log)
    {
        int number = _rows.Count - episodes.Count;
        foreach (var episode in episodes)
        {
            var statistics = await EpisodeLoop.LearnFromAsync(pair.Agent, episode);
            log.AddStatistics(++number, statistics);
            observer.OnLearned(number, statistics);
            _watch.Check(number, statistics);
        }
    }
}
