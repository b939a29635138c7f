using WflGym.Experiments.Storage;
using OptionMap = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Experiments.Runs;

/// <summary>What a run is made from. Endpoints and credentials are no part of it, so they never reach a run folder.</summary>
internal sealed record RunSettings(
    string Environment,
    OptionMap EnvironmentOptions,
    string? AgentKind,
    OptionMap AgentOptions
)
{
    public const string AgentTable = "agent",
        EnvironmentTable = "environment_options",
        GoalTable = "goal";

    public static readonly OptionSpec EnvironmentKey = new(
        "environment",
        OptionType.String,
        null,
        "an id that `wflgym list` shows, such as \"Pendulum-v0\"."
    );
    public static readonly OptionSpec AgentKindKey = new("agent_kind", OptionType.String, null, "the algorithm.");
    public static readonly OptionSpec EpisodesKey = new("episodes", OptionType.Int, 200L, "episodes of training.")
    {
        Minimum = 1,
        Maximum = 10_000_000,
    };
    public static readonly OptionSpec SeedKey = new("seed", OptionType.Int, 0L, "fixes every draw.") { Minimum = 0 };
    public static readonly OptionSpec CopiesKey = new("num_envs", OptionType.Int, 1L, "copies that play at once.")
    {
        Minimum = 1,
        Maximum = 4096,
    };
    public static readonly OptionSpec TestEpisodesKey = new(
        "test_episodes",
        OptionType.Int,
        0L,
        "episodes after training."
    )
    {
        Minimum = 0,
        Maximum = 100_000,
    };
    public static readonly OptionSpec TestSampledKey = new(
        "test_sampled",
        OptionType.Bool,
        false,
        "whether test episodes sample their actions."
    );
    public static readonly OptionSpec CheckpointKey = new(
        "checkpoint_seconds",
        OptionType.Float,
        30.0,
        "time between checkpoints."
    )
    {
        Minimum = 0,
    };

    public static IReadOnlyList<string> Keys { get; } =
    [
        .. new[]
        {
            EnvironmentKey,
            AgentKindKey,
            EpisodesKey,
            SeedKey,
            CopiesKey,
            TestEpisodesKey,
            TestSampledKey,
            CheckpointKey,
        }.Select(key => key.Name),
        AgentTable,
        EnvironmentTable,
        GoalTable,
        StoredFormat.Key.Name,
    ];

    /// <summary>A multiple of <see cref="Copies"/>, so that a longer run continues a shorter one exactly.</summary>
    public int Episodes { get; init; }

    public long Seed { get; init; }

    public int Copies { get; init; }

    public int TestEpisodes { get; init; }

    public bool TestSampled { get; init; }

    public double CheckpointSeconds { get; init; }

    public Goal? Goal { get; init; }

    /// <summary>Checks all but the agent's and the environment's options, which only their <see cref="RunSources"/> can.</summary>
    public static RunSettings Read(SettingsTable table)
    {
        StoredFormat.Check(table);
        table.Allow(Keys);
        int copies = (int)table.Get<long>(CopiesKey);
        return new RunSettings(
            table.Require<string>(EnvironmentKey),
            PlainOf(EnvironmentTable),
            table.Get<string?>(AgentKindKey),
            PlainOf(AgentTable)
        )
        {
            Episodes = ((int)table.Get<long>(EpisodesKey) + copies - 1) / copies * copies,
            Seed = table.Get<long>(SeedKey),
            Copies = copies,
            TestEpisodes = (int)table.Get<long>(TestEpisodesKey),
            TestSampled = table.Get<bool>(TestSampledKey),
            CheckpointSeconds = table.Get<double>(CheckpointKey),
            Goal = table.Find(GoalTable) is { } goal ? Goal.Read(goal.AsTable()) : null,
        };

        OptionMap PlainOf(string key) =>
            table.Table(key).Settings.ToDictionary(setting => setting.Key, setting => (object?)setting.Plain);
    }

    public OrderedDictionary<string, object?> ToValues() =>
        new()
        {
            [EnvironmentKey.Name] = Environment,
            [AgentKindKey.Name] = AgentKind,
            [EpisodesKey.Name] = Episodes,
            [SeedKey.Name] = Seed,
            [CopiesKey.Name] = Copies,
            [TestEpisodesKey.Name] = TestEpisodes,
            [TestSampledKey.Name] = TestSampled,
            [CheckpointKey.Name] = CheckpointSeconds,
            [AgentTable] = AgentOptions,
            [EnvironmentTable] = EnvironmentOptions,
            [GoalTable] = Goal?.ToValues(),
        };

    public string ToToml()
    {
        var values = ToValues();
        var tables = values
            .Where(pair => pair.Value is OptionMap { Count: > 0 })
            .Select(pair => $"\n[{pair.Key}]\n{TomlText.Lines((OptionMap)pair.Value!)}");
        return StoredFormat.Line
            + TomlText.Lines(values.Where(pair => pair.Value is not OptionMap))
            + string.Concat(tables);
    }

    public RunSettings WithOnlyAgentOptionsOf(RunSettings other)
    {
        var names = other.AgentOptions.Keys.Select(SettingsTable.Normalise).ToHashSet();
        return this with
        {
            AgentOptions = AgentOptions
                .Where(option => names.Contains(SettingsTable.Normalise(option.Key)))
                .ToDictionary(),
        };
    }

    /// <summary>The first setting that makes this a different experiment, in words. Length, goal and checkpoint period may differ.</summary>
    public string? DifferenceFrom(RunSettings stored)
    {
        var (was, now) = (stored.Identity(), Identity());
        return
            was.Keys.Union(now.Keys).FirstOrDefault(key => was.GetValueOrDefault(key) != now.GetValueOrDefault(key))
                is { } changed
            ? $"{changed} = {was.GetValueOrDefault(changed, "the default")}, not {now.GetValueOrDefault(changed, "the default")}"
            : null;
    }

    private Dictionary<string, string> Identity() =>
        ToValues()
            .Where(pair => pair.Key != EpisodesKey.Name && pair.Key != CheckpointKey.Name && pair.Key != GoalTable)
            .SelectMany(pair =>
                pair.Value is OptionMap inner
                    ? inner.Select(option => KeyValuePair.Create($"{pair.Key}.{option.Key}", option.Value))
                    : [pair]
            )
            .Where(pair => pair.Value is not null)
            .DistinctBy(pair => SettingsTable.Normalise(pair.Key))
            .ToDictionary(pair => SettingsTable.Normalise(pair.Key), pair => OptionValues.Format(pair.Value));
}
