using WflGym.Training;

namespace WflGym.Reports;

/// <summary>The page of one run, finished or not.</summary>
internal sealed record RunReport(RunRecord Run)
{
    // A browser that shows an unfinished run then follows it again when it is resumed.
    private static readonly Refresh WhileUnfinished = new(TimeSpan.FromSeconds(30));

    private static readonly Video StillNote = Video.None(
        "`wflgym report` on this folder adds values on hover, the learner's statistics and a video."
    );

    /// <summary>With these, the charts are interactive. Without, the page is a twentieth of the size.</summary>
    public LearnerStatistics? Statistics { get; init; }

    /// <summary>Whether the curves are drawn as SVG too, which takes longer than all the rest.</summary>
    public bool HasStills { get; init; }

    public Video? Video { get; init; }

    public bool IsFinished { get; init; } = true;

    /// <summary>Set while the run is training.</summary>
    public Refresh? Live { get; init; }

    /// <summary>Whether it is written to the run's folder, where a later launch will replace it.</summary>
    public bool IsInFolder { get; init; } = true;

    /// <summary>The whole page of a run in a folder, but for a video.</summary>
    public static RunReport Read(RunFolder folder)
    {
        var run = RunRecord.Read(folder);
        return new RunReport(run)
        {
            Statistics = LearnerStatistics.Read(folder, run.Episodes.Count),
            HasStills = true,
            IsFinished = folder.ReadSummary() is not null,
        };
    }

    /// <summary>Writes the small page that each of a sweep's many runs gets, from what its folder holds.</summary>
    public static void Write(RunFolder folder)
    {
        var report = Small(RunRecord.Read(folder)) with { IsFinished = folder.ReadSummary() is not null };
        report.ToPage().Save(folder.ReportPath);
    }

    /// <summary>Writes the small page of a run that has just finished.</summary>
    public static void Write(RunFolder folder, RunRecord run) => Small(run).ToPage().Save(folder.ReportPath);

    public Page ToPage()
    {
        var settings = Run.Settings;
        string title = Invariant($"{settings.Environment}, seed {settings.Seed}");
        string kind = IsFinished || Live is not null ? "A run" : "An unfinished run";
        var page = new Page(title, settings.AgentKind is { } agent ? $"{kind} of {agent}" : kind)
        {
            Refresh = Live ?? (!IsFinished && IsInFolder ? WhileUnfinished : null),
        };
        page.AddLead(RunHeadline.Sentence(Run));
        if (settings.Parent is { } parent)
        {
            page.AddText($"It started from {parent}.");
        }

        if (Run.Episodes.Count > 0)
        {
            AddTraining(page);
        }

        page.AddFolded("Configuration", Html.Element("pre", settings.ToToml()));
        return page;
    }

    private static RunReport Small(RunRecord run) => new(run) { Video = StillNote };

    private void AddTraining(Page page)
    {
        if (Run.Settings.Goal is { } goal)
        {
            bool isOpen = !IsFinished && goal.ReachedAt(Run.Episodes) is null;
            page.AddText(isOpen ? $"The goal, {goal}, is not reached yet." : Phrases.Goal(goal, Run.Episodes));
        }

        page.Add(RunHeadline.Tiles(Run));
        AddCurves(page);
        PlacesSection.Add(page, Run);
        if (Run.Tests.Count > 0)
        {
            AddTests(page);
        }

        if (Statistics is not null)
        {
            LearnerSection.Add(page, Statistics, Run.Places.Stretches);
        }
    }

    private void AddCurves(Page page)
    {
        var charts = new RunCharts(Run);
        foreach (var (index, metric) in charts.Outcomes.Index())
        {
            if (Statistics is null)
            {
                page.Add(charts.StillOf(metric));
                continue;
            }

            var chart = charts.ChartOf(metric) with { Size = index == 0 ? ChartSize.Wide : ChartSize.Medium };
            page.Add(chart, HasStills ? charts.StillOf(metric) : null);
            if (index == 0 && Video?.Gif is not null)
            {
                page.Add(Video);
            }
        }

        var returns = ReturnCharts.Of(Run);
        if (Statistics is null)
        {
            page.Add(ReturnCharts.StillOf(returns));
        }
        else
        {
            page.Add(returns, HasStills ? ReturnCharts.StillOf(returns) : null);
        }

        foreach (var metric in Statistics is null ? [] : charts.Others)
        {
            page.Add(charts.ChartOf(metric));
        }

        if (Video is { Gif: null })
        {
            page.Add(Video);
        }
    }

    private void AddTests(Page page)
    {
        string actions = Run.Settings.TestSampled ? "sampled" : "deterministic";
        string place = Run.Tested is { } tested ? $" {tested.Place.Describe()}" : "";
        string played = Invariant($"{Run.Tests.Count} episodes{place} with {actions} actions");
        page.AddHeading("Test episodes");
        page.AddText($"{played}: {Phrases.Means(Run.Tests)}.");
        if (Run.Tested is { Incidents: var incidents } && incidents != Incidents.None)
        {
            page.AddText($"Not in the figures: {incidents}.");
        }
    }
}
