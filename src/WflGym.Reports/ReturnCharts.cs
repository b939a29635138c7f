using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>The return against the steps of training, which is how results are compared across libraries.</summary>
internal static class ReturnCharts
{
    private const string Axis = "step";
    private const string Title = "return against steps";
    private const int MostPoints = 50;
    private const int Resamples = 1000;

    /// <summary>A run's training, and its evaluations if it has any.</summary>
    public static EpisodeChart Of(RunRecord record)
    {
        RunResult[] run = [RunResult.Of(record)];
        Series[] series =
        [
            new(new Curve("training", [.. Training(run)]), Plots.Blue),
            new(new Curve("evaluation", [.. Evaluations(run)]), Plots.Green),
        ];
        return new EpisodeChart(Title, [.. series.Where(one => one.Curve.Points.Count > 0)]) { Axis = Axis };
    }

    /// <summary>Each condition's evaluations if all have them, and else its training.</summary>
    public static EpisodeChart Of(IEnumerable<ConditionResults> conditions, Func<string, int> colourOf)
    {
        var played = conditions.Where(condition => condition.Runs.Count > 0).ToList();
        bool areEvaluated = played.SelectMany(condition => condition.Runs).All(run => run.Evaluations.Count > 0);
        var curves = played.Select(one => new Curve(one.Name, [.. PointsOf(one.Runs)]));
        return SeedCurves.ChartOf(curves, Metric.Reward, colourOf) with
        {
            Title = Title,
            Axis = Axis,
            Note = areEvaluated ? "Of the deterministic evaluations." : "Of the episodes of training.",
        };

        IEnumerable<CurvePoint> PointsOf(IReadOnlyList<RunResult> runs) =>
            areEvaluated ? Evaluations(runs) : Training(runs);
    }

    public static Figure StillOf(EpisodeChart chart)
    {
        Curve[] curves = [.. chart.Series.Select(series => series.Curve)];
        string svg = Plots.Curves(curves, Metric.Reward with { Label = "return" }, chart.Series[0].Colour, Axis);
        return new Figure("return", $"The {Title}. {chart.Note}".TrimEnd(), svg);
    }

    // A point is the mean of the episodes that ended since the last, or else of the one that is under way.
    private static IEnumerable<CurvePoint> Training(IReadOnlyList<RunResult> runs)
    {
        long length = runs.Min(run => run.Episodes.TotalSteps());
        int points = Math.Min(MostPoints, runs.Min(run => run.Episodes.Count));
        long[] ends = [.. Enumerable.Range(1, points).Select(point => length * point / points)];
        double[][] means = [.. runs.Select(run => MeansUpTo(ends, run.Episodes).ToArray())];
        return ends.Select((end, point) => PointOf(end, means.Select(run => run[point])));
    }

    private static IEnumerable<double> MeansUpTo(long[] ends, IReadOnlyList<EpisodeRow> rows)
    {
        int next = 0;
        long steps = 0;
        foreach (long end in ends)
        {
            int first = next;
            while (next < rows.Count && steps + rows[next].Steps <= end)
            {
                steps += rows[next++].Steps;
            }

            yield return Metric.Reward.Mean(rows, first, Math.Max(1, next - first));
        }
    }

    private static IEnumerable<CurvePoint> Evaluations(IReadOnlyList<RunResult> runs)
    {
        for (int index = 0; index < runs.Min(run => run.Evaluations.Count); index++)
        {
            EvaluationRow[] rows = [.. runs.Select(run => run.Evaluations[index])];
            yield return PointOf(rows.Average(row => row.Step), rows.Select(row => row.Return));
        }
    }

    private static CurvePoint PointOf(double step, IEnumerable<double> returns) =>
        new(step, Bootstrap.Of([.. returns], Estimators.Iqm, Resamples));
}
