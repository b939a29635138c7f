using WflGym.Training;

namespace WflGym.Sweeps;

/// <summary>A finished run, cut to the length that its sweep asks for.</summary>
internal sealed record RunResult(
    long Seed,
    IReadOnlyList<EpisodeRow> Episodes,
    IReadOnlyList<EpisodeRow> Tests,
    PlaceHistory Places
)
{
    public IReadOnlyList<EvaluationRow> Evaluations { get; init; } = [];

    /// <summary>Whether it has tests that are left out, because they ran after more training.</summary>
    public bool HasLaterTests { get; init; }

    /// <summary>Where the rest of it can be read.</summary>
    public RunFolder? Folder { get; init; }

    public static RunResult Of(RunRecord run) =>
        new(run.Settings.Seed, run.Episodes, run.Tests, run.Places) { Evaluations = run.Evaluations };
}

internal sealed record ConditionResults(Condition Condition, IReadOnlyList<RunResult> Runs)
{
    public string Name => Condition.Name;

    /// <summary>Each place where an episode of it was played.</summary>
    public IEnumerable<Place> Places =>
        Runs.SelectMany(run => run.Places.Stretches, (_, stretch) => stretch.Place).Distinct();
}

internal sealed record RunFailure(SweepRun Run, string Error);

/// <summary>What a sweep has finished. Runs in progress are left out, so every figure is of whole runs.</summary>
internal sealed record SweepResults(
    SweepPlan Plan,
    IReadOnlyList<ConditionResults> Conditions,
    IReadOnlyList<RunFailure> Failures
)
{
    public IEnumerable<RunResult> AllRuns => Conditions.SelectMany(condition => condition.Runs);

    public static SweepResults Read(SweepFolder folder)
    {
        var plan = folder.ReadPlan();
        var conditions = new List<ConditionResults>();
        var failures = new List<RunFailure>();
        foreach (var condition in plan.Conditions)
        {
            var runs = plan.Seeds.Select(seed => ReadRun(folder, new SweepRun(condition, seed), failures));
            conditions.Add(new ConditionResults(condition, [.. runs.OfType<RunResult>()]));
        }

        return new SweepResults(plan, conditions, failures);
    }

    /// <summary>Null for a run that is not finished.</summary>
    private static RunResult? ReadRun(SweepFolder folder, SweepRun run, List<RunFailure> failures)
    {
        var files = folder.FolderOf(run);
        var state = folder.StateOf(run);
        try
        {
            if (state == RunState.Finished && files.ReadSummary() is { } summary)
            {
                return ReadFinished(files, run, summary);
            }

            if (state == RunState.Failed)
            {
                failures.Add(new RunFailure(run, folder.ErrorOf(run)));
            }
        }
        catch (WflGymException damage)
        {
            failures.Add(new RunFailure(run, damage.Message));
        }

        return null;
    }

    private static RunResult ReadFinished(RunFolder files, SweepRun run, RunSummary summary)
    {
        var played = EpisodeTable.Read(files.EpisodesPath, summary.Episodes);
        int length = run.Settings.Budget.EpisodesOf(played, run.Settings.Copies);
        var tests = files.ReadTests();
        bool isCut = length < summary.Episodes;
        return new RunResult(run.Seed, played[..length], isCut ? [] : tests, summary.ReadPlaces().UpTo(length))
        {
            Evaluations = [.. (summary.Evaluations ?? []).Where(evaluation => evaluation.Episode <= length)],
            HasLaterTests = isCut && tests.Count > 0,
            Folder = files,
        };
    }
}
