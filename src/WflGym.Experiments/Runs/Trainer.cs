using WflGym.Experiments.Reports;
using WflGym.Experiments.Storage;
using WflGym.Files;

namespace WflGym.Experiments.Runs;

/// <summary>Starts or resumes the run in a folder that this process has claimed.</summary>
internal sealed class Trainer(RunSources sources, RunObserver observer, TimeProvider clock)
{
    /// <summary>Trains to the end, then tests. When <paramref name="stop"/> fires, it saves and throws <see cref="OperationCanceledException"/>.</summary>
    public async Task<RunSummary> RunAsync(RunFolder folder, SettingsTable given, bool resume, CancellationToken stop)
    {
        if (!resume)
        {
            folder.RequireUnused();
        }

        var stored = folder.HoldsRun ? folder.ReadSettings() : null;
        var table = stored?.With(given) ?? given;
        await using var pairing = await Pairing.OpenAsync(table, sources, observer, clock, stop);

        // The default of an option that was added since the run began is not what the run learned with, so it is not recorded.
        var settings = stored is null
            ? pairing.Settings
            : pairing.Settings.WithOnlyAgentOptionsOf(RunSettings.Read(table));
        var rows = stored is null ? [] : await RestoreAsync(folder, RunSettings.Read(stored), pairing, stop);
        if (folder.ReadSummary() is { } summary && summary.Completes(settings, () => rows))
        {
            observer.OnStart(settings, rows);
            observer.OnNotice(
                Invariant(
                    $"The run is already complete, with {rows.Count} episodes. Raise --episodes to train further."
                )
            );
            return summary;
        }

        var loop = new TrainingLoop(pairing, settings, folder, rows, observer, clock);
        try
        {
            await loop.RunAsync(stop);
            if (settings.TestEpisodes > 0)
            {
                AtomicFile.Write(
                    folder.TestsPath,
                    EpisodeTable.Format(
                        await pairing.TestAsync(settings.TestEpisodes, settings.TestSampled, null, null, stop)
                    )
                );
            }
        }
        catch when (rows.Count > 0)
        {
            TryWriteReport(folder);
            throw;
        }

        RunReport.Write(folder);
        summary = new RunSummary(
            StoredFormat.Version,
            rows.Count,
            rows[^1].Seconds,
            pairing.Runner.Description.IsHardware,
            settings.Goal?.ReachedAt(rows)
        );
        StoredFormat.WriteJson(folder.SummaryPath, summary);
        return summary;
    }

    private static async Task<List<EpisodeRow>> RestoreAsync(
        RunFolder folder,
        RunSettings stored,
        Pairing pairing,
        CancellationToken cancellationToken
    )
    {
        // An option that was added since the run began has no stored value to disagree with.
        if (pairing.Settings.WithOnlyAgentOptionsOf(stored).DifferenceFrom(stored) is { } difference)
        {
            throw WflGymException.Invalid(
                $"The run in '{folder.Path}' was started with {difference}. Leave that setting out to resume, or start a new run with another --out."
            );
        }

        if (
            !folder.Checkpoints.Exists
            && !(File.Exists(folder.EpisodesPath) && EpisodeTable.Read(folder.EpisodesPath).Count > 0)
        )
        {
            return [];
        }

        var (checkpoint, state) = folder.Checkpoints.Read();
        if (checkpoint.Hardware && !pairing.Runner.Description.IsHardware)
        {
            throw WflGymException.Invalid(
                $"The run in '{folder.Path}' was trained on hardware, but this {stored.Environment} is a simulator. Give the robot's --endpoint."
            );
        }

        await pairing.Agent.LoadAsync(state, cancellationToken);
        return EpisodeTable.Read(folder.EpisodesPath, checkpoint.Episode);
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
}
