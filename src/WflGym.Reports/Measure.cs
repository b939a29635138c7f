using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>One number for each run, and how a report sums it up over seeds.</summary>
internal sealed record Measure(
    string Name,
    string EstimatorName,
    Func<double[], double> Estimator,
    Func<Condition, RunResult, double> Of
)
{
    /// <summary>
    /// A measure is NaN where it does not apply, and infinite for a goal that was never reached. They are columns of
    /// runs.csv, so a new one goes last.
    /// </summary>
    public static IReadOnlyList<Measure> All { get; } =
    [
        UntilGoal("episodes_to_goal", (goal, rows) => goal.ReachedAt(rows)),
        .. Levels(Metric.PlusPerStep),
        .. Levels(Metric.MinusPerStep),
        new("final_success", "mean", Estimators.Mean, (_, run) => Metric.Success.Final(run.Episodes)),
        new("test_success", "mean", Estimators.Mean, (_, run) => Metric.Success.Mean(run.Tests)),
        UntilGoal("steps_to_goal", (goal, rows) => goal.StepsUntilReached(rows)),
        .. Levels(Metric.Reward),
    ];

    /// <summary><see cref="All"/>, then the final level of each info value that the environments record.</summary>
    public static IReadOnlyList<Measure> AllOf(IEnumerable<ConditionResults> conditions)
    {
        var lastEpisodes = conditions
            .SelectMany(condition => condition.Runs)
            .SelectMany(run => run.Episodes.TakeLast(1));
        var columns = lastEpisodes.SelectMany(episode => episode.Info.Values).Select(value => value.Column);

        // The valve's angle wraps, so its mean says nothing.
        var recorded = columns.Where(column => column != InfoColumns.ValveAngle).Select(FinalOf);
        return [.. All.Concat(recorded).DistinctBy(measure => measure.Name)];
    }

    public double[] ValuesOf(ConditionResults results) => [.. results.Runs.Select(run => Of(results.Condition, run))];

    public bool AppliesTo(ConditionResults results) => results.Runs.Count > 0 && !ValuesOf(results).Any(double.IsNaN);

    private static Measure FinalOf(string column)
    {
        var metric = new Metric(column, column, row => row.Info[column] ?? double.NaN);
        return new($"final_{column}", "IQM", Estimators.Iqm, (_, run) => metric.Final(run.Episodes));
    }

    private static Measure UntilGoal(string name, Func<Goal, IReadOnlyList<EpisodeRow>, double?> count)
    {
        return new Measure(name, "median", Estimators.Median, CountIn);

        double CountIn(Condition condition, RunResult run) =>
            condition.Settings.Goal is { } goal ? count(goal, run.Episodes) ?? double.PositiveInfinity : double.NaN;
    }

    private static Measure[] Levels(Metric metric) =>
        [
            new($"final_{metric.Name}", "IQM", Estimators.Iqm, (_, run) => metric.Final(run.Episodes)),
            new($"mean_{metric.Name}", "IQM", Estimators.Iqm, (_, run) => metric.Mean(run.Episodes)),
            new($"test_{metric.Name}", "IQM", Estimators.Iqm, (_, run) => metric.Mean(run.Tests)),
        ];
}
