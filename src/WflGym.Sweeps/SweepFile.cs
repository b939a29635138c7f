using WflGym.Training;

namespace WflGym.Sweeps;

/// <summary>Reads a typed sweep file as a plan.</summary>
internal static class SweepFile
{
    public const string SeedsKey = "seeds";
    public const string ConditionKey = "condition";
    public const string GridKey = "grid";

    public static readonly OptionSpec NameKey = new(
        "name",
        OptionType.String,
        null,
        "a label for reports, such as \"baseline\"."
    );

    public static readonly OptionSpec ClaimsKey = new("claims", OptionType.String, null, "an experiment of the paper.");

    /// <summary>A sweep keeps the defaults of the format that it began in, so that its runs stay comparable.</summary>
    public static readonly OptionSpec FirstFormatKey = StoredFormat.Key with
    {
        Name = "first_format",
        Maximum = StoredFormat.Version,
    };

    private const string ThreadsOption = "threads";
    private const int MostRuns = 100_000;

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
        FirstFormatKey.Name,
        GridKey,
        ConditionKey,
    ];

    /// <summary>Reads a plan without checking its options, which is enough for a report.</summary>
    public static SweepPlan Read(SettingsTable file)
    {
        var conditions = Expand(file).Select(typed => new Condition(typed.Name, RunSettings.Read(typed.Settings)));
        return PlanOf(file, [.. conditions]);
    }

    /// <summary>Reads a plan, and checks every condition before any is run.</summary>
    /// <param name="file">The typed file.</param>
    /// <param name="overrides">These win over the file and its conditions.</param>
    /// <param name="sources">Where the runs will take place.</param>
    /// <param name="cancellationToken">Abandons the check.</param>
    public static async Task<SweepPlan> CheckAsync(
        SettingsTable file,
        SettingsTable overrides,
        RunSources sources,
        CancellationToken cancellationToken
    )
    {
        file = Budget.Merge(file, overrides);
        var conditions = new List<Condition>();
        foreach (var typed in Expand(file))
        {
            var table = Budget.Merge(typed.Settings, overrides.Without(OwnKeys));
            if (table.Find(RunKeys.Record.Name) is { } record)
            {
                throw record.Error(
                    $"A sweep's runs cannot share one dataset. Remove it, and record with `train` or `eval`."
                );
            }

            var run = await sources.CheckAsync(table, cancellationToken);
            bool namesThreads = table.Table(RunKeys.AgentTable).Find(ThreadsOption) is not null;
            var settings = namesThreads ? run.Settings : OnOneThread(run);
            conditions.Add(new Condition(typed.Name, settings) { Place = run.Place });
        }

        return PlanOf(file, conditions);
    }

    public static long FirstFormatOf(SettingsTable file) =>
        file.Get<long?>(FirstFormatKey) ?? StoredFormat.VersionOf(file);

    // The runs already fill the cores.
    private static RunSettings OnOneThread(CheckedSettings run)
    {
        var options = new Dictionary<string, object?>(run.Settings.AgentOptions);
        if (run.Kind.Options.Any(option => option is { Name: ThreadsOption, Type: OptionType.Int }))
        {
            options[ThreadsOption] = 1L;
        }

        return run.Settings with
        {
            AgentOptions = options,
        };
    }

    private static List<TypedCondition> Expand(SettingsTable file)
    {
        StoredFormat.Check(file);
        var shared = file.Allow([.. OwnKeys, .. ConditionGrid.Keys]).Without(OwnKeys);
        shared.Set(new Setting(StoredFormat.Key.Name, FirstFormatOf(file), file.Origin));
        return ConditionGrid.Expand(file, shared);
    }

    private static SweepPlan PlanOf(SettingsTable file, List<Condition> conditions)
    {
        long[] seeds = SeedsOf(file);
        if ((long)seeds.Length * conditions.Count > MostRuns)
        {
            throw WflGymException.Invalid(
                $"{file.Origin}: Expected at most {MostRuns} runs,",
                $"but got {conditions.Count} conditions × {seeds.Length} seeds. Split the sweep."
            );
        }

        string name = file.Get<string?>(NameKey) is { Length: > 0 } given ? given : conditions[0].Settings.Environment;
        return new SweepPlan(name, seeds, conditions)
        {
            Claims = file.Get<string?>(ClaimsKey),
            FirstFormat = FirstFormatOf(file),
        };
    }

    private static long[] SeedsOf(SettingsTable file)
    {
        if (file.Find(SeedsKey) is not { Value: IReadOnlyList<Setting> } list)
        {
            long first = file.Get<long>(FirstSeed);
            int count = (int)file.Get<long>(SeedCount);
            return [.. Enumerable.Range(0, count).Select(index => first + index)];
        }

        long[] seeds = list.As<long[]>(SeedList);
        if (file.Find(FirstSeed.Name) is { } needless)
        {
            throw needless.Error($"Expected either a list of seeds or first_seed, but got both. Remove one.");
        }

        if (seeds.Length == 0 || seeds.Distinct().Count() < seeds.Length)
        {
            throw list.Error(
                $"Expected one or more different seeds, but the list is empty or repeats one. Correct it."
            );
        }

        return seeds;
    }
}
