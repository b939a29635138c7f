namespace WflGym.Training;

/// <summary>The keys of a run's settings.</summary>
internal static class RunKeys
{
    public const string AgentTable = "agent";
    public const string EnvironmentTable = "environment_options";
    public const string GoalTable = "goal";
    public const string BestTable = "best";
    public const string ParentTable = "from";

    public static readonly OptionSpec Environment = new(
        "environment",
        OptionType.String,
        null,
        "an id that `wflgym list` shows, such as \"Pendulum-v0\"."
    );

    public static readonly OptionSpec AgentKind = new("agent_kind", OptionType.String, null, "the algorithm.");

    public static readonly OptionSpec Episodes = Whole("episodes", 200, 1, 10_000_000, "episodes of training.");

    public static readonly OptionSpec Steps = Whole("steps", null, 1, 1e12, "environment steps of training.");

    public static readonly OptionSpec EvalEvery = Whole("eval_every", null, 1, 1e12, "steps between evaluations.");

    public static readonly OptionSpec EvalEpisodes = Whole("eval_episodes", 10, 1, 100_000, "episodes in each.");

    public static readonly OptionSpec Patience = Whole(
        "patience",
        null,
        1,
        1_000_000,
        "evaluations in a row without an improvement, which end the run."
    );

    public static readonly OptionSpec MinImprovement = new(
        "min_improvement",
        OptionType.Float,
        0.0,
        "the gain in return that is an improvement."
    )
    {
        Minimum = 0,
    };

    public static readonly OptionSpec Seed = Whole("seed", 0, 0, null, "fixes every draw.");

    public static readonly OptionSpec SeedBits = Whole("seed_bits", null, 16, 64, "the size of each reset's seed.");

    public static readonly OptionSpec Copies = Whole("num_envs", 1, 1, 4096, "sub-environments that step together.");

    public static readonly OptionSpec CopiesWait = new(
        "copies_wait",
        OptionType.Bool,
        true,
        "whether a sub-environment that has ended its episode waits for the others."
    );

    public static readonly OptionSpec StepLimit = Whole(
        "max_episode_steps",
        null,
        1,
        int.MaxValue,
        "the step at which the run ends an episode."
    );

    public static readonly OptionSpec TestEpisodes = Whole("test_episodes", 0, 0, 100_000, "episodes after training.");

    public static readonly OptionSpec TestSampled = new(
        "test_sampled",
        OptionType.Bool,
        false,
        "whether test episodes sample their actions."
    );

    public static readonly OptionSpec CheckpointSeconds = new(
        "checkpoint_seconds",
        OptionType.Float,
        null,
        "time between checkpoints."
    )
    {
        Minimum = 0,
    };

    public static readonly OptionSpec Record = new("record", OptionType.String, null, "a folder for the episodes.");

    public static readonly OptionSpec Data = new("data", OptionType.String, null, "a dataset to learn from first.");

    public static IReadOnlyList<string> All { get; } =
    [
        Environment.Name,
        AgentKind.Name,
        Episodes.Name,
        Steps.Name,
        EvalEvery.Name,
        EvalEpisodes.Name,
        Patience.Name,
        MinImprovement.Name,
        Seed.Name,
        SeedBits.Name,
        Copies.Name,
        CopiesWait.Name,
        StepLimit.Name,
        TestEpisodes.Name,
        TestSampled.Name,
        CheckpointSeconds.Name,
        Record.Name,
        Data.Name,
        AgentTable,
        EnvironmentTable,
        GoalTable,
        BestTable,
        ParentTable,
        StoredFormat.Key.Name,
    ];

    private static OptionSpec Whole(string name, long? byDefault, double least, double? most, string description) =>
        new(name, OptionType.Int, byDefault, description) { Minimum = least, Maximum = most };
}
