using WflGym.Files;
using WflGym.Training;

namespace WflGym.Sweeps;

internal enum RunState
{
    Finished,
    Started,
    Waiting,
    Failed,
}

/// <summary>The files of a sweep. Its state is what its run folders say, so no interruption can corrupt it.</summary>
internal sealed class SweepFolder(string path)
{
    public string Path => path;

    public string PlanPath => PathOf(StoredFormat.SweepPlanName);

    public string ReportPath => PathOf("report.html");

    public bool HoldsSweep => File.Exists(PlanPath);

    public string PathOf(params string[] names) => System.IO.Path.Combine([path, .. names]);

    public RunFolder FolderOf(SweepRun run) =>
        new(PathOf("conditions", run.Condition.FolderName, Invariant($"seed-{run.Seed}")));

    public SettingsTable ReadPlanFile()
    {
        if (!HoldsSweep)
        {
            throw new WflGymException(
                ErrorReason.NotFound,
                $"Expected a sweep in '{path}', but it has no sweep.toml. Check the path."
            );
        }

        return SettingsFile.Read(PlanPath);
    }

    public SweepPlan ReadPlan() => SweepFile.Read(ReadPlanFile());

    /// <summary>Checks a typed file as the plan for this folder, which may hold an earlier one.</summary>
    public async Task<SweepPlan> CheckAsync(
        SettingsTable file,
        SettingsTable overrides,
        RunSources sources,
        CancellationToken cancellationToken
    )
    {
        if (!HoldsSweep)
        {
            return await SweepFile.CheckAsync(file, overrides, sources, cancellationToken);
        }

        var stored = ReadPlanFile();
        StoredFormat.Check(stored);
        long firstFormat = Math.Min(SweepFile.FirstFormatOf(stored), SweepFile.FirstFormatOf(file));
        var continued = file.Without(SweepFile.FirstFormatKey.Name);
        continued.Set(new Setting(SweepFile.FirstFormatKey.Name, firstFormat, PlanPath));
        var plan = await SweepFile.CheckAsync(continued, overrides, sources, cancellationToken);
        RequireSamePlaces(plan, sources);
        return plan;
    }

    /// <summary>Stores the plan. It may add to an earlier one, but may not change a condition that has runs.</summary>
    public void Adopt(SweepPlan plan)
    {
        bool holdsOthers = HoldsSweep ? ReadPlanFile().Find(StoredFormat.Key.Name) is null : File.Exists(ReportPath);
        if (holdsOthers || new RunFolder(path).HoldsRun)
        {
            throw WflGymException.Invalid(
                $"Expected a folder for the sweep's results,",
                $"but '{path}' holds a run, a report or your own sweep.toml. Choose another --out."
            );
        }

        foreach (var condition in plan.Conditions.Where(condition => StartedRunsOf(condition).Any()))
        {
            RequireUnchanged(condition);
        }

        foreach (var condition in plan.Conditions)
        {
            Directory.CreateDirectory(FolderOf(condition));
            AtomicFile.Write(RecordOf(condition), condition.Settings.ToToml());
        }

        AtomicFile.Write(PlanPath, plan.ToToml());
    }

    public RunState StateOf(SweepRun run)
    {
        var folder = FolderOf(run);
        try
        {
            if (folder.ReadSummary()?.Completes(run.Settings, folder.ReadEpisodes) == true)
            {
                return RunState.Finished;
            }
        }
        catch (WflGymException)
        {
            return RunState.Failed;
        }

        if (File.Exists(folder.ErrorPath))
        {
            return RunState.Failed;
        }

        return folder.HoldsRun ? RunState.Started : RunState.Waiting;
    }

    /// <summary>How much of its budget a run would resume after. One in steps counts once the run has begun.</summary>
    public double SavedShareOf(SweepRun run) =>
        TryReadCheckpoint(FolderOf(run)) is { AgentFile: not null } saved
            ? run.Settings.Budget.ShareSpent(saved.Episode, steps: 0)
            : 0;

    /// <summary>The first line of a failed run's error.</summary>
    public string ErrorOf(SweepRun run)
    {
        var folder = FolderOf(run);
        return File.Exists(folder.ErrorPath)
            ? File.ReadLines(folder.ErrorPath).FirstOrDefault("")
            : $"The files in '{folder.Path}' are damaged.";
    }

    // Damage is reported when the run starts, so that it does not stop the others.
    private static Checkpoint? TryReadCheckpoint(RunFolder run)
    {
        try
        {
            return run.Checkpoints.ReadIndex();
        }
        catch (Exception exception) when (exception is WflGymException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private string FolderOf(Condition condition) => PathOf("conditions", condition.FolderName);

    private string RecordOf(Condition condition) => PathOf("conditions", condition.FolderName, "condition.toml");

    private IEnumerable<RunFolder> StartedRunsOf(Condition condition)
    {
        string[] folders = Directory.Exists(FolderOf(condition)) ? Directory.GetDirectories(FolderOf(condition)) : [];
        return folders.Select(folder => new RunFolder(folder)).Where(run => run.HoldsRun);
    }

    private void RequireUnchanged(Condition condition)
    {
        var stored = RunSettings.Read(SettingsFile.Read(RecordOf(condition)));
        if (condition.Settings.DifferenceFrom(stored) is { } difference)
        {
            throw WflGymException.Invalid(
                $"'{path}' has runs of '{condition.Name}' with {difference}.",
                $"Rename the condition, or choose another --out."
            );
        }
    }

    // Finished runs count too: the new ones would be pooled and compared with them.
    private void RequireSamePlaces(SweepPlan plan, RunSources sources)
    {
        foreach (var condition in plan.Conditions)
        {
            foreach (var run in StartedRunsOf(condition))
            {
                var was = TryReadCheckpoint(run)?.PlaceOf(episode: null);
                PlaceChange.RequireDeliberate(sources, $"The run in '{run.Path}'", was, condition.Place!.Value);
            }
        }
    }
}
