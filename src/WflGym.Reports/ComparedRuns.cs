using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>A run that was named by itself, and not as part of a sweep.</summary>
internal sealed record LoneRun(string Name, RunFolder Folder, RunRecord Record, bool IsFinished);

/// <summary>Any runs and sweeps, as conditions with distinct names.</summary>
internal sealed class ComparedRuns
{
    private readonly List<ConditionResults> _conditions = [];
    private readonly List<LoneRun> _runs = [];
    private readonly List<string> _cautions = [];

    public IReadOnlyList<ConditionResults> Conditions => _conditions;

    public IReadOnlyList<LoneRun> Runs => _runs;

    public IReadOnlyList<string> Cautions => _cautions;

    /// <summary>A name for each folder.</summary>
    public IReadOnlyList<string> Names { get; private init; } = [];

    /// <summary>Each path must be a different run or sweep. Reading them changes nothing.</summary>
    public static ComparedRuns Read(IReadOnlyList<string> paths)
    {
        var compared = new ComparedRuns { Names = NamesOf(paths) };
        foreach (var (path, name) in paths.Zip(compared.Names))
        {
            if (new RunFolder(path) is { HoldsRun: true } folder)
            {
                compared._runs.Add(new LoneRun(name, folder, RunRecord.Read(folder), folder.ReadSummary() is not null));
            }
            else
            {
                compared.AddSweep(name, SweepResults.Read(new SweepFolder(path)));
            }
        }

        compared.AddLoneRuns();
        return compared;
    }

    /// <summary>The ends of the paths, with as many folders as it takes to tell them apart.</summary>
    private static string[] NamesOf(IReadOnlyList<string> paths)
    {
        string[][] parts = [.. paths.Select(PartsOf)];
        return Array.ConvertAll(parts, NameOf);

        static string[] PartsOf(string path) =>
            Path.GetFullPath(path).Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries);

        string NameOf(string[] own)
        {
            int kept = 1;
            while (kept < own.Length && parts.Count(other => other.AsSpan().EndsWith(own.AsSpan(^kept))) > 1)
            {
                kept++;
            }

            return string.Join('/', own.TakeLast(kept));
        }
    }

    /// <summary>Runs with equal keys are seeds of one experiment.</summary>
    private static string KeyOf(LoneRun run)
    {
        var record = run.Record;
        string settings = (record.Settings with { Seed = 0, Record = null }).ToToml();
        return run.IsFinished ? settings + record.Places.Describe(record.Episodes.Count) : run.Folder.Path;
    }

    private static IEnumerable<LoneRun[]> Pool(IGrouping<string, LoneRun> alike)
    {
        bool areSeeds = alike.DistinctBy(run => run.Record.Settings.Seed).Count() == alike.Count();
        var bySeed = alike.OrderBy(run => run.Record.Settings.Seed);
        return areSeeds
            ?
            [
                [.. bySeed],
            ]
            : alike.Chunk(1);
    }

    private void AddSweep(string name, SweepResults results)
    {
        foreach (var (condition, runs) in results.Conditions)
        {
            Add($"{name}: {condition.Name}", condition, runs);
        }

        if (!SweepReport.IsComplete(results))
        {
            _cautions.Add($"{name}: {SweepReport.DescribeProgress(results)}");
        }
    }

    private void AddLoneRuns()
    {
        foreach (var run in _runs.Where(run => !run.IsFinished))
        {
            var record = run.Record;
            string progress = record.Settings.Budget.Describe(record.Episodes);
            _cautions.Add($"“{run.Name}” is unfinished, with {progress}.");
        }

        LoneRun[] played = [.. _runs.Where(run => run.Record.Episodes.Count > 0)];
        var pools = played.GroupBy(KeyOf).SelectMany(Pool).ToList();

        // The seeds of one experiment, named by themselves, are what the user wants to compare.
        bool isOneExperiment = pools.Count + _conditions.Count == 1;
        foreach (var pool in isOneExperiment ? played.Chunk(1) : pools)
        {
            string more = pool.Length > 1 ? Invariant($" and {pool.Length - 1} more seed(s)") : "";
            var condition = new Condition(pool[0].Name, pool[0].Record.Settings);
            Add(pool[0].Name + more, condition, [.. pool.Select(run => RunResult.Of(run.Record))]);
        }
    }

    private void Add(string name, Condition condition, IReadOnlyList<RunResult> runs)
    {
        while (_conditions.Exists(other => other.Name == name))
        {
            name += "′";
        }

        _conditions.Add(new ConditionResults(new Condition(name, condition.Settings), runs));
    }
}
