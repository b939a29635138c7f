using WflGym.Files;

namespace WflGym.Training;

/// <summary>The files of one run. Take a <see cref="FolderLock"/> before writing to them.</summary>
internal sealed class RunFolder(string path)
{
    public string Path => path;

    public string SettingsPath => PathOf("config.toml");

    public string EpisodesPath => PathOf("episodes.csv");

    public string TestsPath => PathOf("tests.csv");

    public string EvaluationsPath => PathOf("evaluations.csv");

    public string SummaryPath => PathOf("summary.json");

    public string ReportPath => PathOf("report.html");

    /// <summary>Why the run failed, when a sweep ran it.</summary>
    public string ErrorPath => PathOf("error.txt");

    public CheckpointStore Checkpoints { get; } = new(path);

    public bool HoldsRun => File.Exists(SettingsPath) || File.Exists(EpisodesPath) || Checkpoints.Exists;

    public void RequireUnused()
    {
        if (HoldsRun)
        {
            throw WflGymException.Invalid(
                $"'{path}' already holds a run. Add --resume to continue it, or choose another --out."
            );
        }
    }

    /// <summary>The stored settings, in the current format.</summary>
    public SettingsTable ReadSettings()
    {
        var table = File.Exists(SettingsPath) ? SettingsFile.Read(SettingsPath) : null;
        if (table?.Find(StoredFormat.Key.Name) is null)
        {
            throw new WflGymException(
                ErrorReason.NotFound,
                $"Expected a run in '{path}', but it has no config.toml that `wflgym train` wrote. Check the path."
            );
        }

        return FormatMigration.Upgrade(table);
    }

    /// <summary>Null until training and tests are complete.</summary>
    public RunSummary? ReadSummary() => StoredFormat.ReadJson<RunSummary>(SummaryPath);

    /// <summary>Every episode so far, which is at least those that the checkpoint has learned from.</summary>
    public List<EpisodeRow> ReadEpisodes()
    {
        int saved = Checkpoints.ReadIndex()?.Episode ?? 0;
        return new EpisodeTableReader(EpisodesPath).Read(atLeast: saved, atMost: int.MaxValue);
    }

    public List<EpisodeRow> ReadTests() => File.Exists(TestsPath) ? EpisodeTable.Read(TestsPath) : [];

    /// <summary>Where the episodes were played. It may reach past the last of them.</summary>
    public PlaceHistory ReadPlaces() =>
        Checkpoints.ReadIndex()?.ReadPlaces() ?? ReadSummary()?.ReadPlaces() ?? PlaceHistory.Empty;

    /// <summary>
    /// Marks the run as in progress, and drops what came after <paramref name="progress"/>, which the checkpoint has
    /// not learned from.
    /// </summary>
    public RunLog OpenLog(
        RunSettings settings,
        RunProgress progress,
        InfoColumns columns,
        RunObserver observer,
        TimeProvider clock
    )
    {
        RequireNoOtherResults();
        var rows = progress.Rows;
        var table = EpisodeTable.For(columns, rows);
        string episodes = table.Format(rows);
        if (KeepIfEdited(episodes) is { } copy)
        {
            observer.OnNotice($"Another program saved episodes.csv. It is written afresh, and yours is now {copy}.");
        }

        AtomicFile.Write(SettingsPath, settings.ToToml());
        SharedFile.Delete(SummaryPath);
        SharedFile.Delete(TestsPath);
        AtomicFile.Write(EpisodesPath, episodes);
        if (settings.Evaluation is not null || progress.Evaluations.Count > 0)
        {
            var lines = progress.Evaluations.Select(evaluation => evaluation.ToLine());
            AtomicFile.Write(EvaluationsPath, EvaluationRow.Header + string.Concat(lines));
        }

        return new RunLog(this, table, rows, clock);
    }

    /// <summary>Discards the episodes of an agent that cannot save, so that its run can start again.</summary>
    public void Restart() => Array.ForEach([SummaryPath, EpisodesPath, Checkpoints.IndexPath], SharedFile.Delete);

    private void RequireNoOtherResults()
    {
        string[] results = [SummaryPath, TestsPath, ReportPath, PathOf(StoredFormat.SweepPlanName)];
        if (!HoldsRun && Array.Find(results, File.Exists) is { } foreign)
        {
            throw WflGymException.Invalid(
                $"Expected a folder for a new run, but '{foreign}' belongs to something else. Choose another --out."
            );
        }
    }

    /// <summary>Copies an episodes.csv that may hold someone's notes, and returns the copy's name.</summary>
    private string? KeepIfEdited(string episodes)
    {
        string stored = EpisodeTableReader.TextOf(EpisodesPath);
        if (stored.Length == 0 || BeginsWith(episodes) || BeginsWith(EpisodeTable.WithoutDerivedColumns(episodes)))
        {
            return null;
        }

        string name = Enumerable
            .Range(1, int.MaxValue)
            .Select(number => Invariant($"episodes-edited-{number}.csv"))
            .First(free => !File.Exists(PathOf(free)));
        File.Copy(EpisodesPath, PathOf(name));
        return name;

        bool BeginsWith(string ours) => (stored + "\n").StartsWith(ours, StringComparison.Ordinal);
    }

    private string PathOf(string name) => System.IO.Path.Combine(path, name);
}
