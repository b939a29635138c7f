using WflGym.Experiments.Runs;
using WflGym.Experiments.Statistics;
using WflGym.Experiments.Sweeps;

namespace WflGym.Experiments.Reports;

/// <summary>One number for each run, and how a report sums it up over seeds.</summary>
internal sealed record Measure(
    string Name,
    string EstimatorName,
    Func<double[], double> Estimator,
    Func<Condition, RunResult, double> Of
)
{
    public const string EpisodesToGoal = "episodes_to_goal";

    /// <summary>A measure is NaN where it does not apply. A goal that was never reached takes infinitely many episodes.</summary>
    public static IReadOnlyList<Measure> All { get; } =
    [
        new(EpisodesToGoal, "median", Estimators.Median, (condition, run) =>
            condition.Settings.Goal is { } goal ? goal.ReachedAt(run.Episodes) ?? double.PositiveInfinity : double.NaN
        ),
        .. new[] { Metric.PlusPerStep, Metric.MinusPerStep }.SelectMany(metric =>
            new Measure[]
            {
                new($"final_{metric.Name}", "IQM", Estimators.Iqm, (_, run) => metric.Final(run.Episodes)),
                new($"mean_{metric.Name}", "IQM", Estimators.Iqm, (_, run) => metric.Mean(run.Episodes)),
                new($"test_{metric.Name}", "IQM", Estimators.Iqm, (_, run) => metric.Mean(run.Tests)),
            }
        ),
        new("final_success", "mean", Estimators.Mean, (_, run) => Metric.Success.Final(run.Episodes)),
        new("test_success", "mean", Estimators.Mean, (_, run) => Metric.Success.Mean(run.Tests)),
    ];

    public double[] ValuesOf(ConditionResults results) => [.. results.Runs.Select(run => Of(results.Condition, run))];

    public bool AppliesTo(ConditionResults results) => results.Runs.Count > 0 && !ValuesOf(results).Any(double.IsNaN);
}
