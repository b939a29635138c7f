using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>Learning curves that sum up a condition's seeds.</summary>
internal static class SeedCurves
{
    public const string Explanation =
        "Lines are interquartile means (IQM) over seeds, or plain means for success, "
        + "and bands are their bootstrap 95\u00A0% intervals. A point averages neighbouring episodes, "
        + "and a curve ends with its shortest run.";

    private const int Resamples = 1000;

    public static Curve Of(ConditionResults condition, Metric metric)
    {
        int length = condition.Runs.Select(run => run.Episodes.Count).DefaultIfEmpty().Min();
        int span = Plots.EpisodesPerPoint(length);
        Func<double[], double> estimator = metric == Metric.Success ? Estimators.Mean : Estimators.Iqm;
        var points = new List<CurvePoint>();
        for (int first = 0; first < length; first += span)
        {
            int count = Math.Min(span, length - first);
            double[] values = [.. condition.Runs.Select(run => metric.Mean(run.Episodes, first, count))];
            var level = Bootstrap.Of(values, estimator, Resamples);
            if (!double.IsNaN(level.Value))
            {
                points.Add(new CurvePoint(first + ((count + 1) / 2.0), level));
            }
        }

        return new Curve(condition.Name, points);
    }

    public static EpisodeChart ChartOf(IEnumerable<Curve> curves, Metric metric, Func<string, int> colourOf)
    {
        var drawn = curves.Where(curve => curve.Points.Count > 0);
        return new EpisodeChart(metric.Label, [.. drawn.Select(curve => new Series(curve, colourOf(curve.Name)))])
        {
            Size = ChartSize.Large,
            IsRate = metric == Metric.Success,
        };
    }
}
