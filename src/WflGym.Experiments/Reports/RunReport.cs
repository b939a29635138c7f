using WflGym.Experiments.Runs;
using WflGym.Experiments.Statistics;
using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Reports;

/// <summary>The page of one run, finished or not.</summary>
internal static class RunReport
{
    public static Page Write(RunFolder folder)
    {
        var settings = RunSettings.Read(folder.ReadSettings());
        var rows = EpisodeTable.Read(folder.EpisodesPath);
        var page = new Page(Invariant($"{settings.Environment}, seed {settings.Seed}"));
        string place = folder.Checkpoints.ReadIndex()?.Hardware == true ? " on hardware" : "";
        page.AddText(
            Invariant(
                $"{rows.Count} of {settings.Episodes} episodes{place}, with {rows.Sum(row => (long)row.Steps)} steps."
            )
        );
        if (rows.Count > 0)
        {
            page.AddText($"The last {Math.Min(10, rows.Count)}: {Describe([.. rows.TakeLast(10)])}.");
            if (settings.Goal is { } goal)
            {
                page.AddText(DescribeGoal(goal, goal.ReachedAt(rows)));
            }

            page.AddHeading("Learning curves");
            foreach (
                var metric in new[] { Metric.PlusPerStep, Metric.MinusPerStep, Metric.Success }.Where(metric =>
                    !double.IsNaN(metric.Mean(rows))
                )
            )
            {
                page.Add(CurveOf(metric, rows));
            }
        }

        if (folder.ReadTests() is { Count: > 0 } tests)
        {
            page.AddHeading("Test episodes");
            page.AddText(
                Invariant(
                    $"{tests.Count} episodes with {(settings.TestSampled ? "sampled" : "deterministic")} actions: {Describe(tests)}."
                )
            );
        }

        page.AddHeading("Configuration");
        page.AddListing(settings.ToToml());
        page.Save(folder.ReportPath);
        return page;
    }

    /// <summary>The means of some episodes, in a few words.</summary>
    public static string Describe(IReadOnlyList<EpisodeRow> rows) =>
        $"r⁺ {Table.Show(Metric.PlusPerStep.Mean(rows))}, r⁻ {Table.Show(Metric.MinusPerStep.Mean(rows))} per step"
        + (
            rows.Any(row => row.Success is not null)
                ? Invariant($", success {rows.Count(row => row.Success == true)}/{rows.Count}")
                : ""
        );

    public static string DescribeGoal(Goal goal, int? episode) =>
        $"The goal, {goal}, was {(episode is null ? "not reached" : Invariant($"reached at episode {episode}"))}.";

    private static Figure CurveOf(Metric metric, List<EpisodeRow> rows)
    {
        int span = Plots.EpisodesPerPoint(rows.Count);
        var points = rows.Chunk(span)
            .Select(chunk =>
                (
                    chunk.Average(row => row.Episode),
                    metric == Metric.Success
                        ? new Estimate(metric.Mean(chunk), double.NaN, double.NaN)
                        : new Estimate(metric.Mean(chunk), chunk.Min(metric.Of), chunk.Max(metric.Of))
                )
            );
        string caption =
            span == 1
                ? $"{metric.Label} in each episode."
                : Invariant(
                    $"{metric.Label}: the mean{(metric == Metric.Success ? "" : " and range")} of every {span} episodes."
                );
        return new Figure(metric.Name, caption, Plots.Curves([new Curve("", [.. points])], metric));
    }
}
