using WflGym.Experiments.Reproduction;
using WflGym.Experiments.Statistics;

namespace WflGym.Experiments.Reports;

/// <summary>A sweep's results as tables.</summary>
internal static class SweepTables
{
    public static Table Progress(SweepResults results) =>
        new(
            "progress",
            ["Condition", "Environment", "Episodes", "Finished", "Failed", "Seeds"],
            [
                .. results.Conditions.Select(condition =>
                    new object[]
                    {
                        condition.Name,
                        condition.Condition.Settings.Environment,
                        condition.Condition.Settings.Episodes,
                        Invariant($"{condition.Runs.Count} of {results.Plan.Seeds.Count}"),
                        results.Failures.Count(failure => failure.Run.Condition.Name == condition.Name),
                        DescribeSeeds(condition.Runs.Select(run => run.Seed)),
                    }
                ),
            ]
        );

    public static Table Failures(SweepResults results) =>
        new(
            "failures",
            ["Condition", "Seed", "Error"],
            [
                .. results.Failures.Select(failure =>
                    new object[] { failure.Run.Condition.Name, failure.Run.Seed, failure.Error }
                ),
            ]
        );

    public static Table Summary(SweepResults results) =>
        new(
            "summary",
            ["Measure", "Condition", "Seeds", "Estimator", Table.EstimateColumn],
            [
                .. Measure.All.SelectMany(measure =>
                    results
                        .Conditions.Where(measure.AppliesTo)
                        .Select(condition =>
                            new object[]
                            {
                                measure.Name,
                                condition.Name,
                                condition.Runs.Count,
                                measure.EstimatorName,
                                Bootstrap.Of(measure.ValuesOf(condition), measure.Estimator),
                            }
                        )
                ),
            ]
        );

    /// <summary>Each condition minus the first, over the seeds that both have finished.</summary>
    public static Table Comparisons(SweepResults results)
    {
        var baseline = results.Conditions[0];
        var rows = new List<object[]>();
        foreach (var measure in Measure.All.Where(measure => measure.AppliesTo(baseline)))
        {
            foreach (var other in results.Conditions.Skip(1).Where(measure.AppliesTo))
            {
                var cohort = new Cohort(other, baseline);
                var first = cohort.Of(other.Name, run => measure.Of(other.Condition, run), measure.Estimator);
                var second = cohort.Of(baseline.Name, run => measure.Of(baseline.Condition, run), measure.Estimator);
                var gap = cohort.Estimate(seeds => first(seeds) - second(seeds));
                string finding =
                    cohort.Seeds.Count < Claim.FewestSeeds ? "too few seeds"
                    : gap.Low > 0 ? "higher"
                    : gap.High < 0 ? "lower"
                    : "no clear difference";
                rows.Add([measure.Name, other.Name, baseline.Name, cohort.Seeds.Count, gap, finding]);
            }
        }

        return new Table(
            "comparisons",
            ["Measure", "Condition", "Baseline", "Seeds", Table.EstimateColumn, "Finding"],
            rows
        );
    }

    /// <summary>Every measure of every run, for other analyses.</summary>
    public static Table Runs(SweepResults results)
    {
        Measure[] measures = [.. Measure.All.Where(measure => results.Conditions.Any(measure.AppliesTo))];
        return new Table(
            "runs",
            ["Condition", "Seed", "Episodes", .. measures.Select(measure => measure.Name)],
            [
                .. results.Conditions.SelectMany(condition =>
                    condition.Runs.Select(run =>
                        (object[])
                            [
                                condition.Name,
                                run.Seed,
                                run.Episodes.Count,
                                .. measures.Select(measure => (object)measure.Of(condition.Condition, run)),
                            ]
                    )
                ),
            ]
        );
    }

    /// <summary>Such as "0 to 11, 14".</summary>
    public static string DescribeSeeds(IEnumerable<long> seeds) =>
        string.Join(
            ", ",
            seeds
                .Order()
                .Index()
                .GroupBy(seed => seed.Item - seed.Index, seed => seed.Item)
                .Select(range =>
                    range.Count() == 1 ? Invariant($"{range.First()}") : Invariant($"{range.First()} to {range.Last()}")
                )
                .DefaultIfEmpty("none")
        );
}
