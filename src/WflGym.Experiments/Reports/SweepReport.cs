using WflGym.Experiments.Reproduction;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Statistics;
using WflGym.Experiments.Storage;
using WflGym.Experiments.Sweeps;

namespace WflGym.Experiments.Reports;

/// <summary>The page of a sweep, finished or not, with its figures and tables as files in report/.</summary>
internal static class SweepReport
{
    private const int CurveResamples = 1000;

    private static readonly Metric[] Plotted = [Metric.Reward, Metric.PlusPerStep, Metric.MinusPerStep, Metric.Success];

    /// <summary>Writes the files, and returns the main findings as text.</summary>
    public static string Write(SweepFolder folder, UpdateWeight updateWeight)
    {
        var results = SweepResults.Read(folder);
        var experiment = PaperExperiment.Find(results.Plan.Claims);
        var page = new Page(results.Plan.Name);
        string[] status = [DescribeProgress(results), .. Cautions(results)];
        Array.ForEach(status, page.AddText);
        AddProgress(page, results);
        string? claims = experiment is null ? null : ClaimsSection.Add(page, experiment, results);
        var summary = SweepTables.Summary(results);
        if (results.AllRuns.Any())
        {
            AddCurves(page, results, experiment?.Curves ?? Plotted);
            AddStatistics(page, results, summary);
        }

        if (experiment == PaperExperiment.Pendulum)
        {
            page.AddHeading("The update weight");
            page.Add(WeightContours.Draw(updateWeight, upperBound: true));
            page.Add(WeightContours.Draw(updateWeight, upperBound: false));
        }

        page.AddHeading("Configuration");
        page.AddListing(results.Plan.ToToml());
        page.Export(folder.PathOf("report"));
        page.Save(folder.ReportPath);
        return $"{string.Join('\n', status)}\n{claims ?? Headline(summary)}";
    }

    /// <summary>What a reader must know before trusting the figures.</summary>
    public static IEnumerable<string> Cautions(SweepResults results)
    {
        foreach (var conditions in results.Conditions.GroupBy(condition => condition.Condition.Settings.Environment))
        {
            Place[] places = [.. conditions.SelectMany(condition => condition.Places).Distinct()];
            if (places.Any(place => !places.All(other => other.IsSameTaskAs(place))))
            {
                string where = string.Join(" and ", places.Select(Places.Describe));
                yield return $"The figures mix episodes of {conditions.Key} that were played {where}; see runs.csv.";
            }
        }

        if (results.AllRuns.Count(run => run.HasLaterTests) is > 0 and var count)
        {
            yield return Invariant($"The tests of {count} run(s) are left out: they were played after more episodes.");
        }
    }

    private static string DescribeProgress(SweepResults results)
    {
        int finished = results.AllRuns.Count();
        int planned = results.Plan.Seeds.Count * results.Conditions.Count;
        if (finished == planned)
        {
            return Invariant($"All {planned} runs are finished.");
        }

        return Invariant($"{finished} of {planned} runs are finished, and {results.Failures.Count} failed. ")
            + "Only finished runs are counted.";
    }

    private static string Headline(Table summary)
    {
        var rows = summary.Rows.Where(row => !((string)row[0]).StartsWith("mean_", StringComparison.Ordinal)).ToList();
        return rows.Count > 0 ? (summary with { Rows = rows }).ToMarkdown(padded: true) : "";
    }

    private static void AddProgress(Page page, SweepResults results)
    {
        var failures = SweepTables.Failures(results);
        page.Add(SweepTables.Progress(results));
        page.AddExport(failures);
        if (results.Failures.Count > 0)
        {
            page.AddHeading("Failed runs");
            page.AddText("Leaving these out flatters a condition whose runs fail by diverging.");
            page.Add(failures);
        }
    }

    private static void AddCurves(Page page, SweepResults results, IReadOnlyList<Metric> metrics)
    {
        page.AddHeading("Learning curves");
        page.AddText(
            "Lines are interquartile means (IQM) over seeds, or plain means for success, "
                + "and bands are their bootstrap 95\u00A0% intervals. A curve ends with its shortest run."
        );
        var rows = new List<object[]>();
        foreach (var metric in metrics)
        {
            Curve[] curves = [.. results.Conditions.Select(condition => CurveOf(condition, metric))];
            if (curves.All(curve => curve.Points.Count == 0))
            {
                continue;
            }

            page.Add(new Figure(metric.Name, $"{metric.Label}, by episode of training.", Plots.Curves(curves, metric)));
            foreach (var curve in curves)
            {
                rows.AddRange(
                    curve.Points.Select(point => new object[] { metric.Name, curve.Name, point.Episode, point.Level })
                );
            }
        }

        page.AddExport(new Table("curves", ["Metric", "Condition", "Episode", Table.EstimateColumn], rows));
    }

    private static Curve CurveOf(ConditionResults condition, Metric metric)
    {
        int length = condition.Runs.Select(run => run.Episodes.Count).DefaultIfEmpty().Min();
        int span = Plots.EpisodesPerPoint(length);
        Func<double[], double> estimator = metric == Metric.Success ? Estimators.Mean : Estimators.Iqm;
        var points = new List<CurvePoint>();
        for (int first = 0; first < length; first += span)
        {
            int count = Math.Min(span, length - first);
            double[] values = [.. condition.Runs.Select(run => metric.Mean(run.Episodes, first, count))];
            var level = Bootstrap.Of(values, estimator, CurveResamples);
            if (!double.IsNaN(level.Value))
            {
                points.Add(new CurvePoint(first + ((count + 1) / 2.0), level));
            }
        }

        return new Curve(condition.Name, points);
    }

    private static void AddStatistics(Page page, SweepResults results, Table summary)
    {
        page.AddHeading("Summary");
        page.AddText(
            "A final figure is a run's mean over its last tenth, a mean figure over all of it, "
                + "and a test figure over its test episodes."
        );
        var goals = results.Conditions.Select(condition => condition.Condition.Settings.Goal).OfType<Goal>();
        foreach (var goal in goals.Distinct())
        {
            string lengths = goal.Stop ? " Runs stop there, so they differ in length." : "";
            page.AddText($"The goal is {goal}; ∞ means that it was not reached.{lengths}");
        }

        page.Add(summary);
        page.AddExport(SweepTables.Runs(results));
        if (results.Conditions.Count > 1)
        {
            page.AddHeading("Comparisons");
            page.AddText(
                "Each value is the condition's figure minus the baseline's, over the seeds that both have finished. "
                    + "The intervals are not widened for their number."
            );
            page.Add(SweepTables.Comparisons(results));
        }
    }
}
