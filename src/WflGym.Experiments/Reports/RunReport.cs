using WflGym.Experiments.Runs;
using WflGym.Experiments.Statistics;
using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Reports;

/// <summary>The page of one run, finished or not.</summary>
internal static class RunReport
{
    private const int LastEpisodes = 10;

    private static readonly Metric[] Plotted = [Metric.Reward, Metric.PlusPerStep, Metric.MinusPerStep, Metric.Success];

    public static Page Write(RunFolder folder) => Write(folder, RunRecord.Read(folder));

    public static Page Write(RunFolder folder, RunRecord run)
    {
        var settings = run.Settings;
        var page = new Page(Invariant($"{settings.Environment}, seed {settings.Seed}"));
        long steps = run.Episodes.Sum(row => (long)row.Steps);
        page.AddText(Invariant($"{run.Episodes.Count} of {settings.Episodes} episodes, with {steps} steps."));
        if (settings.Parent is { } parent)
        {
            page.AddText($"It started from {parent}.");
        }

        if (run.Episodes.Count > 0)
        {
            AddTraining(page, run);
        }

        if (run.Tests.Count > 0)
        {
            AddTests(page, run);
        }

        page.AddHeading("Configuration");
        page.AddListing(settings.ToToml());
        page.Save(folder.ReportPath);
        return page;
    }

    private static void AddTraining(Page page, RunRecord run)
    {
        var rows = run.Episodes;
        if (run.Places.Last is not null)
        {
            page.AddText($"Played: {run.Places.Describe(rows.Count)}.");
            AddIncidents(page, run.Places.Incidents);
        }

        EpisodeRow[] last = [.. rows.TakeLast(LastEpisodes)];
        page.AddText(Invariant($"The last {last.Length}: {Phrases.Means(last)}."));
        if (run.Settings.Goal is { } goal)
        {
            page.AddText(Phrases.Goal(goal, rows));
        }

        if (run.Best is { } best)
        {
            page.AddText($"The best policy: {Phrases.Best(best)}.");
        }

        page.AddHeading("Learning curves");
        foreach (var metric in Plotted.Where(metric => !double.IsNaN(metric.Mean(rows))))
        {
            page.Add(CurveOf(metric, rows));
        }
    }

    private static void AddTests(Page page, RunRecord run)
    {
        string actions = run.Settings.TestSampled ? "sampled" : "deterministic";
        string place = run.Tested is { } tested ? $" {tested.Place.Describe()}" : "";
        page.AddHeading("Test episodes");
        page.AddText(
            Invariant($"{run.Tests.Count} episodes{place} with {actions} actions: {Phrases.Means(run.Tests)}.")
        );
        AddIncidents(page, run.Tested?.Incidents ?? Incidents.None);
    }

    private static void AddIncidents(Page page, Incidents incidents)
    {
        if (incidents != Incidents.None)
        {
            page.AddText($"Not in the figures: {incidents}.");
        }
    }

    private static Figure CurveOf(Metric metric, IReadOnlyList<EpisodeRow> rows)
    {
        int span = Plots.EpisodesPerPoint(rows.Count);
        bool hasRange = metric != Metric.Success;
        var curve = new Curve("", [.. rows.Chunk(span).Select(PointOf)]);
        string shown = hasRange ? "mean and range" : "mean";
        string caption =
            span == 1
                ? $"{metric.Label} in each episode."
                : Invariant($"{metric.Label}: the {shown} of every {span} episodes.");
        return new Figure(metric.Name, caption, Plots.Curves([curve], metric));

        CurvePoint PointOf(EpisodeRow[] chunk)
        {
            double low = hasRange ? chunk.Min(metric.Of) : double.NaN;
            double high = hasRange ? chunk.Max(metric.Of) : double.NaN;
            return new CurvePoint(chunk.Average(row => row.Episode), new Estimate(metric.Mean(chunk), low, high));
        }
    }
}
