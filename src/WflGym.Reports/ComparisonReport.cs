using WflGym.Sweeps;
using WflGym.Training;
using OptionMap = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Reports;

/// <summary>The page that compares any runs and sweeps.</summary>
internal sealed class ComparisonReport(ComparedRuns compared)
{
    /// <summary>With more runs than this, videos would make the page slow to write and to read.</summary>
    public const int MostVideos = 4;

    private const int MostNamesInTitle = 4;

    private static readonly Metric[] Plotted = [Metric.Success, Metric.Reward, Metric.PlusPerStep, Metric.MinusPerStep];

    private readonly RankingSection _rankings = new(compared.Conditions);

    /// <summary>The verdicts and cautions, as lines for a terminal.</summary>
    public IEnumerable<string> Findings => _rankings.Verdicts.Concat(Cautions);

    private IEnumerable<string> Cautions =>
        compared.Cautions.Concat(SweepReport.Cautions(compared.Conditions, "“What is compared”"));

    /// <summary><paramref name="videos"/> are those of the compared's runs, or none.</summary>
    public Page ToPage(IReadOnlyList<Video> videos)
    {
        var names = compared.Names;
        string title = names.Count > MostNamesInTitle ? Invariant($"{names.Count} folders") : string.Join(", ", names);
        var page = new Page(title, "A comparison");
        _rankings.AddVerdicts(page);
        foreach (string caution in Cautions)
        {
            page.AddCaution(caution);
        }

        _rankings.AddRankings(page, ColourOf);
        AddCurves(page);
        AddVideos(page, videos);
        AddComparedRuns(page);
        page.AddHeading("Summary");
        page.AddText(SweepTables.SummaryExplanation);
        page.Add(SweepTables.Summary(compared.Conditions));
        return page;
    }

    private static Dictionary<string, string> Flatten(RunSettings settings)
    {
        var flat = new Dictionary<string, string>();
        foreach (var (key, value) in settings.ToValues().Where(pair => pair.Key != RunKeys.Seed.Name))
        {
            var entries = value is OptionMap table
                ? table.Select(option => (Key: $"{key}.{option.Key}", option.Value))
                : [(key, value)];
            foreach (var entry in entries.Where(entry => entry.Value is not null))
            {
                flat[entry.Key] = TomlText.Value(entry.Value!);
            }
        }

        return flat;
    }

    private static object[] RowOf(ConditionResults condition) =>
        [
            condition.Name,
            condition.Condition.Settings.Environment,
            condition.Condition.Settings.AgentKind ?? "",
            SweepTables.DescribeSeeds(condition.Runs.Select(run => run.Seed)),
            string.Join("; ", condition.Runs.Select(run => run.Places.Describe(run.Episodes.Count)).Distinct()),
        ];

    // The grey that comes first is for a sweep's baseline, and a comparison has none.
    private int ColourOf(string name) => 1 + compared.Conditions.TakeWhile(condition => condition.Name != name).Count();

    private void AddCurves(Page page)
    {
        var played = compared.Conditions.Where(condition => condition.Runs.Count > 0);
        foreach (var conditions in played.GroupBy(condition => condition.Condition.Settings.Environment))
        {
            bool hasSeeds = conditions.Any(condition => condition.Runs.Count > 1);
            page.AddHeading($"Learning curves on {conditions.Key}");
            page.AddText(hasSeeds ? SeedCurves.Explanation : "A point averages neighbouring episodes.");
            foreach (var metric in Plotted)
            {
                var curves = conditions.Select(condition => SeedCurves.Of(condition, metric));
                if (SeedCurves.ChartOf(curves, metric, ColourOf) is { Series.Count: > 0 } chart)
                {
                    page.Add(chart);
                }
            }

            page.Add(ReturnCharts.Of(conditions, ColourOf));
        }
    }

    private void AddVideos(Page page, IReadOnlyList<Video> videos)
    {
        if (videos.Count > 0)
        {
            page.AddHeading("Videos");
        }

        foreach (var (run, video) in compared.Runs.Zip(videos).OrderBy(pair => pair.Second.Gif is null))
        {
            page.Add(video with { Caption = $"{run.Name}: {video.Caption}" });
        }
    }

    private void AddComparedRuns(Page page)
    {
        string[] columns = ["Name", "Environment", "Agent", "Seeds", "Played"];
        page.AddHeading("What is compared");
        page.Add(new Table("compared", columns, [.. compared.Conditions.Select(RowOf)]));
        if (compared.Runs.Count > 0)
        {
            var results = compared.Runs.Select(run => new object[] { run.Name, RunHeadline.Sentence(run.Record) });
            page.Add(new Table("runs", ["Run", "Result"], [.. results]));
        }

        if (Differences() is { Rows.Count: > 0 } differences)
        {
            page.AddFolded("The settings that differ", differences.ToHtml());
        }
    }

    private Table Differences()
    {
        var settings = compared.Conditions.Select(condition => Flatten(condition.Condition.Settings)).ToList();
        var rows = new List<object[]>();
        foreach (string key in settings.SelectMany(one => one.Keys).Distinct())
        {
            string[] values = [.. settings.Select(one => one.GetValueOrDefault(key, "–"))];
            if (values.Distinct().Count() > 1)
            {
                rows.Add([key, .. values]);
            }
        }

        return new Table("differences", ["Setting", .. compared.Conditions.Select(condition => condition.Name)], rows);
    }
}
