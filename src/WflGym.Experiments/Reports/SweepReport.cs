using WflGym.Experiments.Reproduction;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Statistics;
using WflGym.Experiments.Sweeps;

namespace WflGym.Experiments.Reports;

/// <summary>The page of a sweep, finished or not, with its figures and tables as files in report/.</summary>
internal static class SweepReport
{
    private const int CurveResamples = 1000;

    /// <summary>Writes the files, and returns the main findings as text.</summary>
    public static string Write(SweepFolder folder, UpdateWeight updateWeight)
    {
        var results = SweepResults.Read(folder);
        var (page, experiment) = (new Page(results.Plan.Name), PaperExperiment.Find(results.Plan.Claims));
        string status = AddProgress(page, results);
        string? claims = experiment is null ? null : ClaimsSection.Add(page, experiment, results);
        var summary = SweepTables.Summary(results);
        if (results.AllRuns.Any())
        {
            AddCurves(page, results, experiment?.Curves ?? [Metric.PlusPerStep, Metric.MinusPerStep, Metric.Success]);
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

        var headline = summary with
        {
            Rows = [.. summary.Rows.Where(row => !((string)row[0]).StartsWith("mean_", StringComparison.Ordinal))],
        };
        return $"{status}\n{claims ?? (headline.Rows.Count > 0 ? headline.ToMarkdown(padded: true) : "")}";
    }

    private static string AddProgress(Page page, SweepResults results)
    {
        int finished = results.AllRuns.Count(),
            planned = results.Plan.Seeds.Count * results.Conditions.Count;
        string status =
            finished == planned
                ? Invariant($"All {planned} runs are finished.")
                : Invariant(
                    $"{finished} of {planned} runs are finished, and {results.Failures.Count} failed. Only finished runs are counted."
                );
        page.AddText(status);
        page.Add(SweepTables.Progress(results));
        page.AddExport(SweepTables.Failures(results));
        if (results.Failures.Count > 0)
        {
            page.AddHeading("Failed runs");
            page.AddText("Leaving these out flatters a condition whose runs fail by diverging.");
            page.Add(SweepTables.Failures(results));
        }

        return status;
    }

    private static void AddCurves(Page page, SweepResults results, IReadOnlyList<Metric> metrics)
    {
        page.AddHeading("Learning curves");
        page.AddText(
            "Lines are interquartile means (IQM) over seeds, or plain means for success, and bands are their bootstrap 95\u00A0% intervals. "
                + "A curve ends with its shortest run."
        );
        var rows = new List<object[]>();
        foreach (var metric in metrics)
        {
            Curve[] curves = [.. results.Conditions.Select(condition => CurveOf(condition, metric))];
            if (curves.Any(curve => curve.Points.Count > 0))
            {
                page.Add(
                    new Figure(metric.Name, $"{metric.Label}, by episode of training.", Plots.Curves(curves, metric))
                );
                rows.AddRange(
                    curves.SelectMany(curve =>
                        curve.Points.Select(point =>
                            new object[] { metric.Name, curve.Name, point.Episode, point.Level }
                        )
                    )
                );
            }
        }

        page.AddExport(new Table("curves", ["Metric", "Condition", "Episode", Table.EstimateColumn], rows));
    }

    private static Curve CurveOf(ConditionResults condition, Metric metric)
    {
        int length = condition.Runs.Select(run => run.Episodes.Count).DefaultIfEmpty().Min();
        int span = Plots.EpisodesPerPoint(length);
        var points = new List<(double, Estimate)>();
        for (int first = 0; first < length; first += span)
        {
            int count = Math.Min(span, length - first);
            double[] values = [.. condition.Runs.Select(run => metric.Mean(run.Episodes, first, count))];
            if (
                Bootstrap.Of(values, metric == Metric.Success ? Estimators.Mean : Estimators.Iqm, CurveResamples) is
                { Value: not double.NaN } level
            )
            {
                points.Add((first + ((count + 1) / 2.0), level));
            }
        }

        return new Curve(condition.Name, points);
    }

    private static void AddStatistics(Page page, SweepResults results, Table summary)
    {
        page.AddHeading("Summary");
        page.AddText(
            "A final figure is a run's mean over its last tenth, a mean figure over all of it, and a test figure over its test episodes."
        );
        foreach (
            var goal in results
                .Conditions.Select(condition => condition.Condition.Settings.Goal)
                .OfType<Goal>()
                .Distinct()
        )
        {
            page.AddText(
                $"The goal is {goal}; ∞ means that it was not reached.{(goal.Stop ? " Runs stop there, so they differ in length." : "")}"
            );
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
