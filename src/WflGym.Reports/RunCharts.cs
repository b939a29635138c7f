using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>The learning curves of one run, which must have an episode.</summary>
internal sealed class RunCharts(RunRecord run)
{
    private const int MostDots = 1000;

    // A long run's mean covers at least this fraction of it, or it would be as noisy as the dots.
    private const int WindowsPerRun = 50;

    private static readonly Metric Steps = new("steps", "steps per episode", row => row.Steps);

    private readonly IReadOnlyList<EpisodeRow> _rows = run.Episodes;

    /// <summary>The rewards and success, with the one that says most first.</summary>
    public IEnumerable<Metric> Outcomes
    {
        get
        {
            Metric[] rewards = [Metric.Reward, Metric.PlusPerStep, Metric.MinusPerStep];
            bool hasSucceeded = _rows.Any(row => row.Success == true);
            return (hasSucceeded ? rewards.Prepend(Metric.Success) : rewards.Append(Metric.Success)).Where(IsReported);
        }
    }

    /// <summary>Whatever else the goal, the best policy or the episodes' table refers to.</summary>
    public IEnumerable<Metric> Others
    {
        get
        {
            Metric?[] judged = [run.Settings.Goal?.Mean.Metric, run.Settings.Best.Metric];
            Metric[] lengths = _rows.Any(row => row.Steps != _rows[0].Steps) ? [Steps] : [];
            var columns = _rows.SelectMany(row => row.Info.Values, (_, value) => value.Column).Distinct();
            var recorded = columns.Select(name => new Metric(name, name, row => row.Info[name] ?? double.NaN));
            return judged.OfType<Metric>().Except(Outcomes).Concat(lengths).Concat(recorded).Where(IsReported);
        }
    }

    public EpisodeChart ChartOf(Metric metric)
    {
        var goal = run.Settings.Goal?.Mean.Metric == metric ? run.Settings.Goal : null;
        int span = (_rows.Count + MostDots - 1) / MostDots;
        int window = goal?.Mean.Window ?? Math.Max(run.Settings.Best.Window, _rows.Count / WindowsPerRun);
        var dots = new List<CurvePoint>();
        var means = new List<CurvePoint>();
        for (int first = 0; first < _rows.Count; first += span)
        {
            int end = Math.Min(_rows.Count, first + span);
            dots.Add(PointOf(metric, first, end));
            means.Add(PointOf(metric, Math.Max(0, end - window), end));
        }

        string dotsName = span == 1 ? "each episode" : Invariant($"every {span} episodes");
        var dotted = new Series(new Curve(dotsName, dots), ColourOf(metric), AsDots: true);
        var mean = new Series(new Curve(Invariant($"mean of the last {window}"), means), ColourOf(metric));
        return new EpisodeChart(metric.Label, [dotted, mean])
        {
            IsRate = metric == Metric.Success,
            Level = goal is null ? null : new Mark("goal", goal.Threshold),
            Moment = run.Best is { } best ? new Mark("best", best.Episode) : null,
            Stretches = run.Places.Stretches,
        };
    }

    public Figure StillOf(Metric metric)
    {
        int span = Plots.EpisodesPerPoint(_rows.Count);
        bool hasRange = metric != Metric.Success;
        var curve = new Curve("", [.. _rows.Chunk(span).Select(SummaryOf)]);
        string shown = hasRange ? "mean and range" : "mean";
        string caption =
            span == 1
                ? $"{metric.Label} in each episode."
                : Invariant($"{metric.Label}: the {shown} of every {span} episodes.");
        return new Figure(metric.Name, caption, Plots.Curves([curve], metric, ColourOf(metric)));

        CurvePoint SummaryOf(EpisodeRow[] chunk)
        {
            double low = hasRange ? chunk.Min(metric.Of) : double.NaN;
            double high = hasRange ? chunk.Max(metric.Of) : double.NaN;
            return new CurvePoint(chunk.Average(row => row.Episode), new Estimate(metric.Mean(chunk), low, high));
        }
    }

    private static int ColourOf(Metric metric) =>
        metric switch
        {
            _ when metric == Metric.Reward => Plots.Blue,
            _ when metric == Metric.PlusPerStep || metric == Metric.Plus => Plots.Green,
            _ when metric == Metric.MinusPerStep || metric == Metric.Minus => Plots.Red,
            _ when metric == Metric.Success => Plots.Purple,
            _ => Plots.Amber,
        };

    private bool IsReported(Metric metric) => _rows.Any(row => !double.IsNaN(metric.Of(row)));

    /// <summary>The mean of those episodes in a range that report the metric, at the range's last episode.</summary>
    private CurvePoint PointOf(Metric metric, int first, int end)
    {
        double sum = 0;
        int count = 0;
        for (int index = first; index < end; index++)
        {
            double value = metric.Of(_rows[index]);
            if (!double.IsNaN(value))
            {
                sum += value;
                count++;
            }
        }

        return new CurvePoint(_rows[end - 1].Episode, new Estimate(sum / count, double.NaN, double.NaN));
    }
}
