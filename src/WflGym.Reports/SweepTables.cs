using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>A sweep's results as tables.</summary>
internal static class SweepTables
{
    public const string SummaryExplanation =
        "A final figure is a run's mean over its last tenth, a mean figure over all of it, "
        + "and a test figure over its test episodes.";

    public static Table Progress(SweepResults results)
    {
        string[] columns = ["Condition", "Environment", "Episodes", "Finished", "Failed", "Seeds", "Agent", "Played"];
        return new Table("progress", columns, [.. results.Conditions.Select(RowOf)]);

        object[] RowOf(ConditionResults condition) =>
            [
                condition.Name,
                condition.Condition.Settings.Environment,
                EpisodesOf(condition.Condition.Settings.Budget),
                Invariant($"{condition.Runs.Count} of {results.Plan.Seeds.Count}"),
                results.Failures.Count(failure => failure.Run.Condition.Name == condition.Name),
                DescribeSeeds(condition.Runs.Select(run => run.Seed)),
                condition.Condition.Settings.AgentKind ?? "",
                string.Join("; ", condition.Places.Select(Places.Describe)),
            ];

        static object EpisodesOf(Budget budget) => budget is { Steps: null, Episodes: { } count } ? count : $"{budget}";
    }

    public static Table Failures(SweepResults results)
    {
        return new Table("failures", ["Condition", "Seed", "Error"], [.. results.Failures.Select(RowOf)]);

        static object[] RowOf(RunFailure failure) => [failure.Run.Condition.Name, failure.Run.Seed, failure.Error];
    }

    public static Table Summary(IReadOnlyList<ConditionResults> conditions)
    {
        var rows = new List<object[]>();
        foreach (var measure in Measure.AllOf(conditions))
        {
            foreach (var condition in conditions.Where(measure.AppliesTo))
            {
                var estimate = Bootstrap.Of(measure.ValuesOf(condition), measure.Estimator);
                rows.Add([measure.Name, condition.Name, condition.Runs.Count, measure.EstimatorName, estimate]);
            }
        }

        return new Table("summary", ["Measure", "Condition", "Seeds", "Estimator", Table.EstimateColumn], rows);
    }

    /// <summary>Each condition minus the first, over the seeds that both have finished.</summary>
    public static Table Comparisons(SweepResults results)
    {
        var baseline = results.Conditions[0];
        var rows = new List<object[]>();
        foreach (var measure in Measure.AllOf(results.Conditions).Where(measure => measure.AppliesTo(baseline)))
        {
            var others = results.Conditions.Skip(1).Where(measure.AppliesTo);
            rows.AddRange(others.Select(other => Compare(measure, other, baseline)));
        }

        string[] columns = ["Measure", "Condition", "Baseline", "Seeds", Table.EstimateColumn, "Finding"];
        return new Table("comparisons", columns, rows);
    }

    /// <summary>Every measure of every run, for other analyses.</summary>
    public static Table Runs(SweepResults results)
    {
        var known = Measure.AllOf(results.Conditions);
        Measure[] measures = [.. known.Where(measure => results.Conditions.Any(measure.AppliesTo))];
        string[] columns = ["Condition", "Seed", "Episodes", .. measures.Select(measure => measure.Name), "Played"];
        return new Table("runs", columns, [.. results.Conditions.SelectMany(condition => condition.Runs, RowOf)]);

        object[] RowOf(ConditionResults condition, RunResult run) =>
            [
                condition.Name,
                run.Seed,
                run.Episodes.Count,
                .. measures.Select(measure => (object)measure.Of(condition.Condition, run)),
                run.Places.Describe(run.Episodes.Count),
            ];
    }

    /// <summary>Such as "0 to 11, 14".</summary>
    public static string DescribeSeeds(IEnumerable<long> seeds)
    {
        // Consecutive seeds are all as far from their positions.
        var ranges = seeds.Order().Index().GroupBy(seed => seed.Item - seed.Index, seed => seed.Item);
        return string.Join(", ", ranges.Select(Describe).DefaultIfEmpty("none"));

        static string Describe(IEnumerable<long> range) =>
            range.Count() == 1 ? Invariant($"{range.First()}") : Invariant($"{range.First()} to {range.Last()}");
    }

    private static object[] Compare(Measure measure, ConditionResults other, ConditionResults baseline)
    {
        var cohort = new Cohort(other, baseline);
        var first = cohort.Of(other.Name, run => measure.Of(other.Condition, run), measure.Estimator);
        var second = cohort.Of(baseline.Name, run => measure.Of(baseline.Condition, run), measure.Estimator);
        var gap = cohort.Estimate(seeds => first(seeds) - second(seeds));
        string finding = gap switch
        {
            _ when cohort.Seeds.Count < Bootstrap.FewestSeeds => "too few seeds",
            { Low: > 0 } => "higher",
            { High: < 0 } => "lower",
            _ => "no clear difference",
        };
        return [measure.Name, other.Name, baseline.Name, cohort.Seeds.Count, gap, finding];
    }
}
