using WflGym.Experiments.Runs;
using WflGym.Experiments.Statistics;
using WflGym.Experiments.Storage;
using OptionMap = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Experiments.Reports;

/// <summary>The page that compares any runs and sweeps.</summary>
internal sealed class ComparisonReport(Lineup lineup)
{
    /// <summary>With more runs than this, films would make the page slow to write and to read.</summary>
    public const int MostFilms = 4;

    private const int MostNamesInTitle = 4;

    private static readonly Metric[] Plotted = [Metric.Success, Metric.Reward, Metric.PlusPerStep, Metric.MinusPerStep];

    private readonly ContestSection _contests = new(lineup.Conditions);

    /// <summary>The verdicts and cautions, as lines for a terminal.</summary>
    public IEnumerable<string> Findings => _contests.Verdicts.Concat(Cautions);

    private IEnumerable<string> Cautions =>
        lineup.Cautions.Concat(SweepReport.Cautions(lineup.Conditions, "“What is compared”"));

    /// <summary><paramref name="films"/> are those of the lineup's runs, or none.</summary>
    public Page ToPage(IReadOnlyList<Film> films)
    {
        var names = lineup.Names;
        string title = names.Count > MostNamesInTitle ? Invariant($"{names.Count} folders") : string.Join(", ", names);
        var page = new Page(title, "A comparison");
        _contests.AddVerdicts(page);
        foreach (string caution in Cautions)
        {
            page.AddCaution(caution);
        }

        _contests.AddRankings(page, ColourOf);
        AddCurves(page);
        AddFilms(page, films);
        AddLineup(page);
        page.AddHeading("Summary");
        page.AddText(SweepTables.SummaryExplanation);
        page.Add(SweepTables.Summary(lineup.Conditions));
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
    private int ColourOf(string name) => 1 + lineup.Conditions.TakeWhile(condition => condition.Name != name).Count();

    private void AddCurves(Page page)
    {
        var played = lineup.Conditions.Where(condition => condition.Runs.Count > 0);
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

    private void AddFilms(Page page, IReadOnlyList<Film> films)
    {
        if (films.Count > 0)
        {
            page.AddHeading("Films");
        }

        foreach (var (run, film) in lineup.Runs.Zip(films).OrderBy(pair => pair.Second.Gif is null))
        {
            page.Add(film with { Caption = $"{run.Name}: {film.Caption}" });
        }
    }

    private void AddLineup(Page page)
    {
        string[] columns = ["Name", "Environment", "Agent", "Seeds", "Played"];
        page.AddHeading("What is compared");
        page.Add(new Table("lineup", columns, [.. lineup.Conditions.Select(RowOf)]));
        if (lineup.Runs.Count > 0)
        {
            var results = lineup.Runs.Select(run => new object[] { run.Name, RunHeadline.Sentence(run.Record) });
            page.Add(new Table("runs", ["Run", "Result"], [.. results]));
        }

        if (Differences() is { Rows.Count: > 0 } differences)
        {
            page.AddFolded("The settings that differ", differences.ToHtml());
        }
    }

    private Table Differences()
    {
        var settings = lineup.Conditions.Select(condition => Flatten(condition.Condition.Settings)).ToList();
        var rows = new List<object[]>();
        foreach (string key in settings.SelectMany(one => one.Keys).Distinct())
        {
            string[] values = [.. settings.Select(one => one.GetValueOrDefault(key, "–"))];
            if (values.Distinct().Count() > 1)
            {
                rows.Add([key, .. values]);
            }
        }

        return new Table("differences", ["Setting", .. lineup.Conditions.Select(condition => condition.Name)], rows);
    }
}
