using WflGym.Experiments.Storage;
using WflGym.Experiments.Sweeps;

namespace WflGym.Experiments.Statistics;

/// <summary>A finished run, cut to the length that its sweep asks for.</summary>
internal sealed record RunResult(
    long Seed,
    IReadOnlyList<EpisodeRow> Episodes,
    IReadOnlyList<EpisodeRow> Tests,
    bool Hardware
);

internal sealed record ConditionResults(Condition Condition, IReadOnlyList<RunResult> Runs)
{
    public string Name => Condition.Name;
}

/// <summary>What a sweep has finished so far. A run in progress counts for nothing, so that every figure is of whole runs.</summary>
internal sealed record SweepResults(
    SweepPlan Plan,
    IReadOnlyList<ConditionResults> Conditions,
    IReadOnlyList<(SweepRun Run, string Error)> Failures
)
{
    public IEnumerable<RunResult> AllRuns => Conditions.SelectMany(condition => condition.Runs);

    public static SweepResults Read(SweepFolder folder)
    {
        var plan = folder.ReadPlan();
        var failures = new List<(SweepRun, string)>();
        var conditions = plan
            .Conditions.Select(condition => new ConditionResults(
                condition,
                [.. plan.Seeds.Select(seed => ReadRun(new SweepRun(condition, seed))).OfType<RunResult>()]
            ))
            .ToList();
        return new SweepResults(plan, conditions, failures);

        RunResult? ReadRun(SweepRun run)
        {
            var (files, state) = (folder.FolderOf(run), folder.StateOf(run));
            try
            {
                if (state == RunState.Finished && files.ReadSummary() is { } summary)
                {
                    return new RunResult(
                        run.Seed,
                        EpisodeTable.Read(files.EpisodesPath, Math.Min(summary.Episodes, run.Settings.Episodes)),
                        files.ReadTests(),
                        summary.Hardware
                    );
                }

                if (state == RunState.Failed)
                {
                    failures.Add((run, folder.ErrorOf(run)));
                }
            }
            catch (WflGymException damage)
            {
                failures.Add((run, damage.Message));
            }

            return null;
        }
    }
}
