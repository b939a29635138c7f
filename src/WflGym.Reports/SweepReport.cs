using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>The page of a sweep, finished or not, with its figures and tables as files in report/.</summary>
internal static class SweepReport
{
    private static readonly Metric[] Plotted = [Metric.Reward, Metric.PlusPerStep, Metric.MinusPerStep, Metric.Success];

    /// <summary>Writes the files, and returns the main findings as text.</summary>
    public static string Write(SweepFolder folder, ISweepStudy? study = null)
    {
        var (page, findings) = Compose(SweepResults.Read(folder), study);
        page.Export(folder.PathOf("report"));
        page.Save(folder.ReportPath);
        return findings;
    }

    public static (Page Page, string Findings) Compose(SweepResults results, ISweepStudy? study)
    {
        string size = Invariant($"{results.Conditions.Count} condition(s) and {results.Plan.Seeds.Count} seed(s)");
        var page = new Page(results.Plan.Name, $"A sweep of {size}");
        var rankings = new RankingSection(results.Conditions);
        string progress = DescribeProgress(results);
        string[] cautions = [.. Cautions(results.Conditions, "runs.csv")];
        rankings.AddVerdicts(page);
        Array.ForEach(IsComplete(results) ? cautions : [progress, .. cautions], page.AddCaution);
        rankings.AddRankings(page, name => ColourOf(results, name));
        AddFailures(page, results);
        string? claims = study?.AddFindings(page, results);
        var summary = SweepTables.Summary(results.Conditions);
        if (results.AllRuns.Any())
        {
            AddCurves(page, results, study?.Curves ?? Plotted);
            AddStatistics(page, results, summary);
        }

        study?.AddAppendix(page);
        page.AddHeading("Runs");
        page.AddText(progress);
        page.Add(SweepTables.Progress(results));
        page.AddFolded("Configuration", Html.Element("pre", results.Plan.ToToml()));
        string[] status = [progress, .. cautions];
        string findings = claims ?? Headline(summary) + string.Concat(rankings.Verdicts.Select(line => line + "\n"));
        return (page, $"{string.Join('\n', status)}\n{findings}");
    }

    /// <summary>What a reader must know before trusting the figures, and where to read about places.</summary>
    public static IEnumerable<string> Cautions(IReadOnlyList<ConditionResults> all, string details)
    {
        foreach (var conditions in all.GroupBy(condition => condition.Condition.Settings.Environment))
        {
            Place[] places = [.. conditions.SelectMany(condition => condition.Places).Distinct()];
            if (places.Any(place => !places.All(other => other.IsSameTaskAs(place))))
            {
                string where = string.Join(" and ", places.Select(Places.Describe));
                yield return $"The figures mix episodes of {conditions.Key} that ran {where}; see {details}.";
            }
        }

        if (all.SelectMany(condition => condition.Runs).Count(run => run.HasLaterTests) is > 0 and var count)
        {
            yield return Invariant($"The tests of {count} run(s) are left out: they ran after more episodes.");
        }
    }

    public static bool IsComplete(SweepResults results) => results.AllRuns.Count() == Planned(results);

    public static string DescribeProgress(SweepResults results)
    {
        if (IsComplete(results))
        {
            return Invariant($"All {Planned(results)} runs are finished.");
        }

        string finished = Invariant($"{results.AllRuns.Count()} of {Planned(results)} runs are finished");
        return Invariant($"{finished}, and {results.Failures.Count} failed. Only finished runs are counted.");
    }

    private static int Planned(SweepResults results) => results.Plan.Seeds.Count * results.Conditions.Count;

    private static int ColourOf(SweepResults results, string name) =>
        results.Conditions.TakeWhile(condition => condition.Name != name).Count();

    private static string Headline(Table summary)
    {
        var rows = summary.Rows.Where(row => !((string)row[0]).StartsWith("mean_", StringComparison.Ordinal)).ToList();
        return rows.Count > 0 ? (summary with { Rows = rows }).ToMarkdown(padded: true) : "";
    }

    private static void AddFailures(Page page, SweepResults results)
    {
        var failures = SweepTables.Failures(results);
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
        page.AddText(SeedCurves.Explanation);
        var rows = new List<object[]>();
        foreach (var metric in metrics)
        {
            Curve[] curves = [.. results.Conditions.Select(condition => SeedCurves.Of(condition, metric))];
            if (curves.All(curve => curve.Points.Count == 0))
            {
                continue;
            }

            var still = new Figure(metric.Name, $"{metric.Label}, by episode.", Plots.Curves(curves, metric));
            page.Add(SeedCurves.ChartOf(curves, metric, name => ColourOf(results, name)), still);
            foreach (var curve in curves)
            {
                rows.AddRange(
                    curve.Points.Select(point => new object[] { metric.Name, curve.Name, point.Episode, point.Level })
                );
            }
        }

        var returns = ReturnCharts.Of(results.Conditions, name => ColourOf(results, name));
        page.Add(returns, ReturnCharts.StillOf(returns));
        page.AddExport(new Table("curves", ["Metric", "Condition", "Episode", Table.EstimateColumn], rows));
    }

    private static void AddStatistics(Page page, SweepResults results, Table summary)
    {
        page.AddHeading("Summary");
        page.AddText(SweepTables.SummaryExplanation);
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
