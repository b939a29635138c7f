using WflGym.Datasets;
using WflGym.Files;

namespace WflGym.Training;

/// <summary>A run's state between two rollouts.</summary>
/// <param name="Rows">Its episodes, to which training adds.</param>
/// <param name="Places">Where those were played, and where the next will be.</param>
/// <param name="Checkpoint">What the folder holds of it; null for a new run.</param>
internal sealed record RunProgress(List<EpisodeRow> Rows, PlaceHistory Places, Checkpoint? Checkpoint)
{
    /// <summary>Its evaluations, to which training adds.</summary>
    public List<EvaluationRow> Evaluations { get; init; } = [];
}

/// <summary>
/// Takes a run's checkpoints. Hardware is saved after every episode, and its next episode waits only for the agent's
/// bytes, never for the disk.
/// </summary>
internal sealed class RunSaver(
    AgentAndEnvironment pair,
    RunSettings settings,
    RunProgress progress,
    CheckpointStore store,
    RunLog log,
    Recording recording,
    RunObserver observer,
    TimeProvider clock
)
{
    // Each waits about two seconds.
    private const int LastAttempts = 30;

    private readonly bool _isHardware = pair.Place.IsHardware();
    private readonly SaveSchedule _schedule = new(settings.CheckpointSeconds, observer, clock);
    private readonly BestKeeper _best = new(settings.Best, progress.Places.SameTaskSince, progress.Checkpoint?.Best);
    private readonly BackgroundWriter _writer = new();
    private readonly IReadOnlyList<VersionsSince> _versions = VersionHistory.Continue(
        progress.Checkpoint?.Versions,
        progress.Rows.Count + 1,
        pair.Collector.Description
    );
    private volatile Action? _postponed;
    private int _savedEpisode = progress.Rows.Count;
    private int _savedEvaluations = progress.Evaluations.Count;
    private bool _canSave = true;

    /// <summary>Whether the last checkpoint holds every finished episode.</summary>
    public bool IsSaved => _savedEpisode == progress.Rows.Count;

    public BestPolicy? Best => _best.Best;

    public PlaceHistory Places => progress.Places.With(pair.Collector.Incidents);

    /// <summary>Saves a new run at once, which also shows whether its agent can be saved.</summary>
    public async Task BeginAsync()
    {
        if (progress.Rows.Count == 0)
        {
            await SaveAsync();
        }
        else
        {
            store.WritePlaces(progress.Checkpoint!, progress.Places);
        }
    }

    /// <summary>Call it once the agent has learned from a rollout, which took this long to play.</summary>
    public async Task AfterRolloutAsync(TimeSpan rollout)
    {
        if (_canSave)
        {
            await _best.ConsiderAsync(pair.Agent, progress.Rows);
        }

        if (_isHardware || _schedule.IsDue(rollout))
        {
            await SaveAsync();
        }
    }

    /// <summary>Saves what is left. It is for a run that has stopped between two rollouts.</summary>
    public async Task EndAsync()
    {
        if (!IsSaved || _savedEvaluations < progress.Evaluations.Count)
        {
            await SaveAsync();
        }

        await FlushAsync();
    }

    /// <summary>
    /// Saves what a run that has failed had finished. The failure is the error to show, so a second one is only told.
    /// </summary>
    /// <param name="failure">What ended the run.</param>
    /// <param name="isMidEpisode">Whether the agent has begun an episode beyond the run's rows.</param>
    public async Task RescueAsync(Exception failure, bool isMidEpisode)
    {
        bool isAgentUnsound = failure is WflGymException { Reason: ErrorReason.Diverged or ErrorReason.RolledBack };
        try
        {
            await FlushAsync();
            if (!IsSaved && isAgentUnsound)
            {
                SaveBest();
            }
            else if (!IsSaved)
            {
                await SaveAsync(isMidEpisode);
                await FlushAsync();
            }
        }
        catch (Exception second) when (second is WflGymException or IOException or UnauthorizedAccessException)
        {
            observer.OnNotice($"The episodes since the last checkpoint could not be saved. {second.Message}");
            if (second is WflGymException)
            {
                SaveBest();
            }
        }
    }

    private async Task FlushAsync()
    {
        await _writer.FlushAsync();
        for (int attempt = 1; _postponed is { } write; attempt++)
        {
            try
            {
                write();
                _postponed = null;
            }
            catch (FileHeldException) when (attempt < LastAttempts)
            {
                // No later checkpoint can make up for this one, and the user has been asked to close the file.
            }
        }
    }

    /// <summary>A program that keeps the index open on Windows delays checkpoints, but does not end the run.</summary>
    private void WriteOrPostpone(Action write)
    {
        try
        {
            write();
            _postponed = null;
        }
        catch (FileHeldException held)
        {
            if (_postponed is null)
            {
                observer.OnNotice($"{held.Message} Checkpoints wait until then, and the last one for a minute.");
            }

            _postponed = write;
        }
    }

    private void SaveBest()
    {
        try
        {
            if (_best is { Best: { } best, File: { } file })
            {
                store.WriteBest(best, file);
            }
        }
        catch (Exception failure) when (failure is WflGymException or IOException or UnauthorizedAccessException)
        {
            observer.OnNotice($"The best policy could not be saved. {failure.Message}");
        }
    }

    private async Task SaveAsync(bool isMidEpisode = false)
    {
        long startedAt = clock.GetTimestamp();
        int episode = progress.Rows.Count;
        var state = _canSave ? await TrySaveAgentAsync() : null;
        var best = _best.File;
        var checkpoint = new Checkpoint(StoredFormat.Version, episode, _isHardware, null, null)
        {
            Places = Places.Stretches,
            Best = _best.Best,
            MidEpisode = isMidEpisode,
            Caveats = pair.Collector.Description.Caveats,
            Versions = _versions,
            Evaluations = [.. progress.Evaluations],
        };
        if (_isHardware && episode > 0)
        {
            _writer.Post(() => WriteOrPostpone(Write));
        }
        else
        {
            WriteOrPostpone(Write);
        }

        _savedEpisode = episode;
        _savedEvaluations = progress.Evaluations.Count;
        _schedule.OnSaved(startedAt);

        void Write()
        {
            recording.FlushToDisk();
            log.FlushToDisk();
            store.Write(checkpoint, state, best);
        }
    }

    private async Task<ReadOnlyMemory<byte>?> TrySaveAgentAsync()
    {
        try
        {
            return await pair.Agent.SaveAsync();
        }
        catch (WflGymException refusal) when (refusal.Reason == ErrorReason.Unsupported && progress.Rows.Count == 0)
        {
            _canSave = false;
            observer.OnNotice(
                $"This agent cannot save, so the run cannot be resumed or evaluated later. {refusal.Message}"
            );
            return null;
        }
    }
}
