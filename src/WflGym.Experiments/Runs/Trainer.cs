using WflGym.Experiments.Datasets;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Storage;
using WflGym.Files;

namespace WflGym.Experiments.Runs;

/// <summary>Starts or resumes the run in a folder that this process has claimed.</summary>
internal sealed class Trainer(RunSources sources, RunObserver observer, TimeProvider clock)
{
    /// <summary>A page that follows the run, which the caller ends. Without one, a small page is written.</summary>
    public LivePage? Page { get; init; }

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

        // Closed after the pairing, because a robot's release must not wait for a disk.
        await using var recording = new Recording(observer);
        await using var pairing = await Pairing.OpenAsync(run, sources, observer, clock, stop);
        if (stored is not null)
        {
            RequireSameExperiment(folder, pairing.Settings, RunSettings.Read(stored));
        }

        recording.Open(run.Settings.Record, pairing, resumedAfter: folder.Checkpoints.ReadIndex()?.Episode);
        var progress = await RestoreAsync(folder, pairing, stop) ?? await BeginAsync(pairing, stop);

        // The default of an option that was added since the run began is not what it learned with, so is not recorded.
        var settings = stored is null ? pairing.Settings : pairing.Settings.WithOnlyAgentOptionsOf(run.Settings);
        var rows = progress.Rows;
        if (folder.ReadSummary() is { } summary && summary.Completes(settings, () => rows))
        {
            observer.OnStart(settings, rows);
            string length = Invariant($"The run is already complete, with {rows.Count} episodes.");
            observer.OnNotice($"{length} Raise --episodes or --steps to train further.");
            return RunRecord.Read(folder);
        }

        observer.OnReady(pairing.Agent.Description, pairing.Runner.Horizon);
        foreach (string hint in TaskHints.BeforeTraining(pairing.Runner.Description))
        {
            observer.OnNotice(hint);
        }

        RunRecord record;
        try
        {
            record = await TrainAndTestAsync(folder, pairing, settings, progress, recording, stop);
        }
        catch when (Page is null && File.Exists(folder.EpisodesPath))
        {
            TryWriteReport(folder);
            throw;
        }

        if (Page is null)
        {
            RunReport.Write(folder, record);
        }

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
        Pairing pairing,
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
        await pairing.Agent.LoadAsync(state, cancellationToken);
        if (CheckpointHeader.ChangeOfBounds(state, folder.Path, pairing.Agent.Description) is { } notice)
        {
            observer.OnNotice(notice);
        }

        var rows = EpisodeTable.Read(folder.EpisodesPath, checkpoint.Episode);
        var places = checkpoint.ReadPlaces().UpTo(rows.Count).ContinuedIn(pairing.Place, rows.Count + 1);
        return new RunProgress(rows, places, checkpoint) { Evaluations = [.. checkpoint.Evaluations ?? []] };
    }

    private static void TryWriteReport(RunFolder folder)
    {
        try
        {
            RunReport.Write(folder);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or WflGymException)
        {
            // The error that ended the run is the one to show; `wflgym report` can write the page later.
        }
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

    private async Task<RunProgress> BeginAsync(Pairing pairing, CancellationToken cancellationToken)
    {
        if (pairing.Settings is { Parent: { } parent } settings)
        {
            await parent.StartAsync(pairing.Agent, settings.Seed, observer, cancellationToken);
        }

        // The first checkpoint holds what this teaches, so a resumed run is not given it again.
        if (pairing.Settings.Data is { } dataset)
        {
            await new DataFeeder(dataset, pairing, observer).FeedAsync(cancellationToken);
        }

        return new RunProgress([], PlaceHistory.Empty.ContinuedIn(pairing.Place, 1), Checkpoint: null);
    }

    private async Task<RunRecord> TrainAndTestAsync(
        RunFolder folder,
        Pairing pairing,
        RunSettings settings,
        RunProgress progress,
        Recording recording,
        CancellationToken stop
    )
    {
        var loop = new TrainingLoop(pairing, settings, folder, progress, recording, observer, clock) { Page = Page };
        var record = await loop.RunAsync(stop);
        if (settings.TestEpisodes == 0)
        {
            return record;
        }

        var tests = await pairing.TestAsync(settings.TestEpisodes, settings.TestSampled, null, null, null, stop);
        AtomicFile.Write(folder.TestsPath, new EpisodeTable(pairing.Columns.Names).Format(tests.Episodes));
        return record with { Tests = tests.Episodes, Tested = new Stretch(1, pairing.Place, tests.Incidents) };
    }
}
