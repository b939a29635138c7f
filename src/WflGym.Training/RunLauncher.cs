using WflGym.Datasets;
using WflGym.Files;

namespace WflGym.Training;

/// <summary>Starts or resumes the run in a folder that this process has claimed.</summary>
internal sealed class RunLauncher(RunSources sources, RunObserver observer, TimeProvider clock)
{
    /// <summary>Trains to the end, then tests.</summary>
    /// <exception cref="OperationCanceledException"><paramref name="stop"/> fired, and the run has saved.</exception>
    public async Task<RunRecord> RunAsync(RunFolder folder, SettingsTable given, bool resume, CancellationToken stop)
    {
        if (!resume)
        {
            folder.RequireUnused();
        }

        var stored = folder.HoldsRun ? folder.ReadSettings() : null;
        var run = await CheckAsync(folder, stored is null ? given : Budget.Merge(stored, given), stop);

        // Closed after the environment, because a robot's release must not wait for a disk.
        await using var recording = new Recording(observer);
        await using var pair = await AgentAndEnvironment.OpenAsync(run, sources, observer, clock, stop);
        if (stored is not null)
        {
            RequireSameExperiment(folder, pair.Settings, RunSettings.Read(stored));
        }

        recording.Open(run.Settings.Record, pair, resumedAfter: folder.Checkpoints.ReadIndex()?.Episode);
        var progress = await RestoreAsync(folder, pair, stop) ?? await BeginAsync(pair, stop);

        // The default of an option that was added since the run began is not what it learned with, so is not recorded.
        var settings = stored is null ? pair.Settings : pair.Settings.WithOnlyAgentOptionsOf(run.Settings);
        var rows = progress.Rows;
        if (folder.ReadSummary() is { } summary && summary.Completes(settings, () => rows))
        {
            observer.OnStart(settings, rows);
            string length = Invariant($"The run is already complete, with {rows.Count} episodes.");
            observer.OnNotice($"{length} Raise --episodes or --steps to train further.");
            return RunRecord.Read(folder);
        }

        observer.OnReady(pair.Agent.Description, pair.Collector.Horizon);
        foreach (string hint in TaskHints.BeforeTraining(pair.Collector.Description))
        {
            observer.OnNotice(hint);
        }

        RunRecord record;
        try
        {
            record = await TrainAndTestAsync(folder, pair, settings, progress, recording, stop);
        }
        catch when (File.Exists(folder.EpisodesPath))
        {
            observer.OnStopped();
            throw;
        }

        observer.OnFinished(record);
        StoredFormat.WriteJson(folder.SummaryPath, record.ToSummary());
        return record;
    }

    private static void RequireSameExperiment(RunFolder folder, RunSettings settings, RunSettings stored)
    {
        // An option that was added since the run began has no stored value to disagree with.
        if (settings.WithOnlyAgentOptionsOf(stored).DifferenceFrom(stored) is { } difference)
        {
            throw WflGymException.Invalid(
                $"The run in '{folder.Path}' was started with {difference}.",
                $"Leave that setting out to resume, or start a new run with another --out, and perhaps --from."
            );
        }
    }

    /// <summary>Loads the run's checkpoint. Null if it has nothing to go on from.</summary>
    private async Task<RunProgress?> RestoreAsync(
        RunFolder folder,
        AgentAndEnvironment pair,
        CancellationToken cancellationToken
    )
    {
        bool hasProgress =
            folder.Checkpoints.Exists || (File.Exists(folder.EpisodesPath) && folder.ReadEpisodes().Count > 0);
        if (!hasProgress)
        {
            return null;
        }

        var (checkpoint, state) = folder.Checkpoints.Read();
        await pair.Agent.LoadAsync(state, cancellationToken);
        if (CheckpointHeader.ChangeOfBounds(state, folder.Path, pair.Agent.Description) is { } notice)
        {
            observer.OnNotice(notice);
        }

        if (
            VersionHistory.ChangeSince(checkpoint.Versions, checkpoint.Episode, pair.Collector.Description) is
            { } change
        )
        {
            observer.OnNotice(change);
        }

        var rows = EpisodeTable.Read(folder.EpisodesPath, checkpoint.Episode);
        var places = checkpoint.ReadPlaces().UpTo(rows.Count).ContinuedIn(pair.Place, rows.Count + 1);
        return new RunProgress(rows, places, checkpoint) { Evaluations = [.. checkpoint.Evaluations ?? []] };
    }

    private async Task<CheckedSettings> CheckAsync(RunFolder folder, SettingsTable table, CancellationToken stop)
    {
        string subject = $"The run in '{folder.Path}'";
        var was = folder.Checkpoints.ReadIndex()?.PlaceOf(episode: null);
        PlaceChange.RequireServer(sources, subject, was);
        var run = await sources.CheckAsync(table, stop);
        PlaceChange.RequireDeliberate(sources, subject, was, run.Place);
        return run;
    }

    private async Task<RunProgress> BeginAsync(AgentAndEnvironment pair, CancellationToken cancellationToken)
    {
        if (pair.Settings is { Parent: { } parent } settings)
        {
            await parent.StartAsync(pair.Agent, settings.Seed, observer, cancellationToken);
        }

        // The first checkpoint holds what this teaches, so a resumed run is not given it again.
        if (pair.Settings.Data is { } dataset)
        {
            await new DataFeeder(dataset, pair, observer).FeedAsync(cancellationToken);
        }

        return new RunProgress([], PlaceHistory.Empty.ContinuedIn(pair.Place, 1), Checkpoint: null);
    }

    private async Task<RunRecord> TrainAndTestAsync(
        RunFolder folder,
        AgentAndEnvironment pair,
        RunSettings settings,
        RunProgress progress,
        Recording recording,
        CancellationToken stop
    )
    {
        var loop = new TrainingLoop(pair, settings, folder, progress, recording, observer, clock);
        var record = await loop.RunAsync(stop);
        if (settings.TestEpisodes == 0)
        {
            return record;
        }

        var tests = await pair.TestAsync(settings.TestEpisodes, settings.TestSampled, null, null, null, stop);
        AtomicFile.Write(folder.TestsPath, new EpisodeTable(pair.Columns.Names).Format(tests.Episodes));
        return record with { Tests = tests.Episodes, Tested = new Stretch(1, pair.Place, tests.Incidents) };
    }
}
