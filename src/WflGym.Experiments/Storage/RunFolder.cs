using WflGym.Experiments.Runs;
using WflGym.Experiments.Sweeps;
using WflGym.Files;

namespace WflGym.Experiments.Storage;

/// <summary>The files of one run. Take a <see cref="FolderLock"/> before writing to them.</summary>
internal sealed class RunFolder(string path)
{
    public string Path => path;

    public string SettingsPath => PathOf("config.toml");

    public string EpisodesPath => PathOf("episodes.csv");

    public string TestsPath => PathOf("tests.csv");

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

    public SettingsTable ReadSettings() =>
        File.Exists(SettingsPath)
        && SettingsFile.Read(SettingsPath) is var table
        && table.Find(StoredFormat.Key.Name) is not null
            ? table
            : throw new WflGymException(
                ErrorReason.NotFound,
                $"Expected a run in '{path}', but it has no config.toml that `wflgym train` wrote. Check the path."
            );

    /// <summary>Null until training and tests are complete.</summary>
    public RunSummary? ReadSummary() => StoredFormat.ReadJson<RunSummary>(SummaryPath);

    public List<EpisodeRow> ReadTests() => File.Exists(TestsPath) ? EpisodeTable.Read(TestsPath) : [];

    /// <summary>Marks the run as in progress, and drops the episodes after <paramref name="rows"/>, which the checkpoint has not learned from.</summary>
    public RunLog BeginSitting(RunSettings settings, IReadOnlyList<EpisodeRow> rows, TimeProvider clock)
    {
        if (
            !HoldsRun
            && (
                Array.Find([SummaryPath, TestsPath, ReportPath, new SweepFolder(path).PlanPath], File.Exists) is
                { } foreign
            )
        )
        {
            throw WflGymException.Invalid(
                $"Expected a folder for a new run, but '{foreign}' belongs to something else. Choose another --out."
            );
        }

        AtomicFile.Write(SettingsPath, settings.ToToml());
        Array.ForEach([SummaryPath, TestsPath], File.Delete);
        AtomicFile.Write(EpisodesPath, EpisodeTable.Format(rows));
        return new RunLog(this, rows.Count, clock);
    }

    /// <summary>Discards the episodes of an agent that cannot save, so that its run can start again.</summary>
    public void Restart() => Array.ForEach([SummaryPath, EpisodesPath, Checkpoints.IndexPath], File.Delete);

    private string PathOf(string name) => System.IO.Path.Combine(path, name);
}

/// <summary>summary.json, the last file that a run writes.</summary>
internal sealed record RunSummary(int Format, int Episodes, double Seconds, bool Hardware, int? GoalEpisode)
{
    /// <summary>Whether these settings ask for no more than was done.</summary>
    public bool Completes(RunSettings settings, Func<IReadOnlyList<EpisodeRow>> rows) =>
        Episodes >= settings.Episodes || (settings.Goal is { Stop: true } goal && goal.ReachedAt(rows()) is not null);
}
