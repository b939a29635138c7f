using WflGym.Experiments.Reports;
using WflGym.Experiments.Reproduction;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;
using WflGym.Options;

namespace WflGym.Experiments.Sweeps;

/// <summary>Expands a typed sweep file into its conditions and seeds.</summary>
internal static class SweepFile
{
    public const string SeedsKey = "seeds",
        ConditionKey = "condition";

    public static readonly OptionSpec NameKey = new(
        "name",
        OptionType.String,
        null,
        "a label for reports, such as \"baseline\"."
    );
    public static readonly OptionSpec ClaimsKey = new("claims", OptionType.String, null, "an experiment of the paper.")
    {
        Choices = [.. PaperExperiment.Names],
    };

    private const string GridKey = "grid",
        ThreadsOption = "threads";
    private const int MostConditions = 1000,
        MostRuns = 100_000;

    private static readonly OptionSpec SeedCount = new(SeedsKey, OptionType.Int, 5L, "how many seeds.")
    {
        Minimum = 1,
        Maximum = MostRuns,
    };
    private static readonly OptionSpec SeedList = new(SeedsKey, OptionType.IntList, null, "the seeds.") { Minimum = 0 };
    private static readonly OptionSpec FirstSeed = new("first_seed", OptionType.Int, 0L, "the first of the seeds.")
    {
        Minimum = 0,
        Maximum = 1e18,
    };
    private static readonly string[] OwnKeys =
    [
        NameKey.Name,
        ClaimsKey.Name,
        SeedsKey,
        FirstSeed.Name,
        GridKey,
        ConditionKey,
    ];
    private static readonly string[] RunKeys = [.. RunSettings.Keys.Where(key => key != RunSettings.SeedKey.Name)];

    /// <summary>Reads a plan without checking its options, which is enough for a report.</summary>
    public static SweepPlan Read(SettingsTable file) =>
        PlanOf(file, [.. Expand(file, null).Select(pair => new Condition(pair.Name, RunSettings.Read(pair.Table)))]);

    /// <summary>Reads a plan, and checks every condition before any is run. <paramref name="overrides"/> win over the file and its conditions.</summary>
    public static async Task<SweepPlan> CheckAsync(
        SettingsTable file,
        SettingsTable overrides,
        RunSources sources,
        CancellationToken cancellationToken
    )
    {
        file = file.With(overrides);
        var conditions = new List<Condition>();
        bool usesHardware = false;
        foreach (var (name, table) in Expand(file, overrides.Without(OwnKeys)))
        {
            var (settings, environment, kind) = await sources.CheckAsync(table, cancellationToken);
            var options = new Dictionary<string, object?>(settings.AgentOptions);
            if (kind.Options.Any(option => option is { Name: ThreadsOption, Type: OptionType.Int }))
            {
                // The runs already fill the cores.
                options.TryAdd(ThreadsOption, 1L);
            }

            conditions.Add(new Condition(name, settings with { AgentOptions = options }));
            usesHardware |= environment.IsHardware;
        }

        return PlanOf(file, conditions) with
        {
            UsesHardware = usesHardware,
        };
    }

    private static SweepPlan PlanOf(SettingsTable file, List<Condition> conditions)
    {
        long[] seeds = SeedsOf(file);
        string name = file.Get<string?>(NameKey) is { Length: > 0 } given ? given : conditions[0].Settings.Environment;
        return (long)seeds.Length * conditions.Count <= MostRuns
            ? new SweepPlan(name, seeds, conditions) { Claims = file.Get<string?>(ClaimsKey) }
            : throw WflGymException.Invalid(
                $"{file.Origin}: Expected at most {MostRuns} runs, but got {conditions.Count} conditions × {seeds.Length} seeds. Split the sweep."
            );
    }

    private static long[] SeedsOf(SettingsTable file)
    {
        if (file.Find(SeedsKey) is not { Value: IReadOnlyList<Setting> } list)
        {
            long first = file.Get<long>(FirstSeed);
            return [.. Enumerable.Range(0, (int)file.Get<long>(SeedCount)).Select(index => first + index)];
        }

        long[] seeds = list.As<long[]>(SeedList);
        return file.Find(FirstSeed.Name) is { } needless
                ? throw needless.Error($"Expected either a list of seeds or first_seed, but got both. Remove one.")
            : seeds.Length > 0 && seeds.Distinct().Count() == seeds.Length ? seeds
            : throw list.Error(
                $"Expected one or more different seeds, but the list is empty or repeats one. Correct it."
            );
    }

    private static List<(string Name, SettingsTable Table)> Expand(SettingsTable file, SettingsTable? overrides)
    {
        StoredFormat.Check(file);
        var shared = file.Allow([.. OwnKeys, .. RunKeys]).Without(OwnKeys);
        List<(string Name, SettingsTable Table, string Origin)> conditions =
        [
            .. file.Tables(ConditionKey)
                .Select(table =>
                    (
                        table.Allow([NameKey.Name, .. RunKeys]).Require<string>(NameKey),
                        shared.With(table.Without(NameKey.Name)),
                        table.Origin
                    )
                ),
        ];
        conditions = conditions.Count > 0 ? conditions : [("", shared, file.Origin)];
        foreach (var (path, axis) in Axes(file.Table(GridKey).Allow(RunKeys), []))
        {
            if (axis.Items.Count == 0 || (long)conditions.Count * axis.Items.Count > MostConditions)
            {
                throw axis.Error(
                    $"Expected from 1 to {MostConditions} conditions, but this axis makes {(long)conditions.Count * axis.Items.Count}. Change its values."
                );
            }

            conditions =
            [
                .. conditions.SelectMany(condition =>
                    axis.Items.Select(value =>
                        (Label(condition.Name, value), condition.Table.With(Nest(path, value)), value.Origin)
                    )
                ),
            ];
        }

        var folders = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        return conditions.ConvertAll(condition =>
        {
            string name = condition.Name.Length > 0 ? condition.Name : "default";
            if (!folders.Add(Condition.FolderNameOf(name)))
            {
                throw WflGymException.Invalid(
                    $"{condition.Origin}: Expected each condition once, but '{Spelling.Shorten(name)}' would share a folder with an earlier one. Rename it."
                );
            }

            return (name, overrides is null ? condition.Table : condition.Table.With(overrides));
        });
    }

    private static IEnumerable<(string[] Path, Setting Axis)> Axes(SettingsTable grid, string[] path) =>
        grid.Settings.SelectMany(setting =>
            setting.Value is SettingsTable inner ? Axes(inner, [.. path, setting.Key]) : [(path, setting)]
        );

    private static SettingsTable Nest(string[] path, Setting value)
    {
        var table = new SettingsTable(value.Origin);
        table.Set(value);
        return Enumerable.Reverse(path).Aggregate(table, (inner, key) => inner.Under(key));
    }

    private static string Label(string before, Setting value) =>
        $"{before}{(before.Length > 0 ? ", " : "")}{SettingsTable.Normalise(value.Key)}={value.Plain as string ?? OptionValues.Format(value.Plain)}";
}
