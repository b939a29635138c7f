using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;
using WflGym.Files;

namespace WflGym.Experiments.Sweeps;

internal enum RunState
{
    Finished,
    Started,
    Waiting,
    Failed,
}

/// <summary>The files of a sweep. Its state is whatever its run folders say, so no interruption can leave it inconsistent.</summary>
internal sealed class SweepFolder(string path)
{
    public string Path => path;

    public string PlanPath => PathOf("sweep.toml");

    public string ReportPath => PathOf("report.html");

    public bool HoldsSweep => File.Exists(PlanPath);

    public string PathOf(params string[] names) => System.IO.Path.Combine([path, .. names]);

    public RunFolder FolderOf(SweepRun run) =>
        new(PathOf("conditions", run.Condition.FolderName, Invariant($"seed-{run.Seed}")));

    public SettingsTable ReadPlanFile() =>
        HoldsSweep
            ? SettingsFile.Read(PlanPath)
            : throw new WflGymException(
                ErrorReason.NotFound,
                $"Expected a sweep in '{path}', but it has no sweep.toml. Check the path."
            );

    public SweepPlan ReadPlan() => SweepFile.Read(ReadPlanFile());

    /// <summary>Stores the plan. Seeds, conditions and episodes may be added to an earlier one, but a condition with runs may not change.</summary>
    public void Adopt(SweepPlan plan)
    {
        if (
            new RunFolder(path).HoldsRun
            || (HoldsSweep ? ReadPlanFile().Find(StoredFormat.Key.Name) is null : File.Exists(ReportPath))
        )
        {
            throw WflGymException.Invalid(
                $"Expected a folder for the sweep's results, but '{path}' holds a run, a report or your own sweep.toml. Choose another --out."
            );
        }

        var records = plan
            .Conditions.Select(condition => (Condition: condition, Folder: PathOf("conditions", condition.FolderName)))
            .ToList();
        foreach (var (condition, folder) in records.Where(record => Directory.Exists(record.Folder)))
        {
            if (
                Directory.EnumerateDirectories(folder).Any(run => new RunFolder(run).HoldsRun)
                && condition.Settings.DifferenceFrom(RunSettings.Read(SettingsFile.Read(RecordIn(folder))))
                    is { } difference
            )
            {
                throw WflGymException.Invalid(
                    $"'{path}' has runs of '{condition.Name}' with {difference}. Rename the condition, or choose another --out."
                );
            }
        }

        foreach (var (condition, folder) in records)
        {
            Directory.CreateDirectory(folder);
            AtomicFile.Write(RecordIn(folder), condition.Settings.ToToml());
        }

        AtomicFile.Write(PlanPath, plan.ToToml());

        static string RecordIn(string folder) => System.IO.Path.Combine(folder, "condition.toml");
    }

    public RunState StateOf(SweepRun run)
    {
        var folder = FolderOf(run);
        try
        {
            return folder.ReadSummary()?.Completes(run.Settings, () => EpisodeTable.Read(folder.EpisodesPath)) == true
                    ? RunState.Finished
                : File.Exists(folder.ErrorPath) ? RunState.Failed
                : folder.HoldsRun ? RunState.Started
                : RunState.Waiting;
        }
        catch (WflGymException)
        {
            return RunState.Failed;
        }
    }

    /// <summary>How many episodes a run would resume after. Damage counts as none here, and is reported when the run starts.</summary>
    public int SavedEpisodesOf(SweepRun run)
    {
        try
        {
            return FolderOf(run).Checkpoints.ReadIndex() is { AgentFile: not null } saved ? saved.Episode : 0;
        }
        catch (Exception exception) when (exception is WflGymException or IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }

    /// <summary>The first line of a failed run's error.</summary>
    public string ErrorOf(SweepRun run) =>
        File.Exists(FolderOf(run).ErrorPath)
            ? File.ReadLines(FolderOf(run).ErrorPath).FirstOrDefault("")
            : $"The files in '{FolderOf(run).Path}' are damaged.";
}
