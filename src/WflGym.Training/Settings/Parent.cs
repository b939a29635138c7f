namespace WflGym.Training;

/// <summary>The trained agent that a run starts from.</summary>
/// <param name="Path">A run's folder, or a checkpoint file.</param>
/// <param name="Best">Whether it is that run's best policy, and not its last.</param>
/// <param name="KeepReplay">Whether its stored transitions come along.</param>
internal sealed record Parent(string Path, bool Best, bool KeepReplay)
{
    public static readonly OptionSpec PathKey = new("path", OptionType.String, null, "a run's folder or a checkpoint.");
    public static readonly OptionSpec BestKey = new("best", OptionType.Bool, false, "whether to take the best policy.");
    public static readonly OptionSpec ReplayKey = new("keep_replay", OptionType.Bool, false, "whether replay is kept.");

    private const string PresetOption = "preset";
    private const string DetectionOption = "detect_split_rewards";

    private static readonly OptionSpec EpisodeKey = new(
        "episode",
        OptionType.Int,
        null,
        "the episodes it trained for."
    );
    private static readonly OptionSpec DigestKey = new("sha256", OptionType.String, null, "the digest of its file.");

    private static readonly OptionSpec DecayKey = new(
        "restart_decay",
        OptionType.Bool,
        false,
        "whether the learning rate decays afresh."
    );

    /// <summary>Whether the learning rate starts at its full value, as when the new run gives its own.</summary>
    public bool RestartDecay { get; init; }

    /// <summary>How many episodes it had trained for, where that is known.</summary>
    public long? Episode { get; init; }

    /// <summary>The digest of its bytes. Once that is known, its options have been inherited.</summary>
    public string? Sha256 { get; init; }

    public static Parent Read(SettingsTable table)
    {
        table.Allow(PathKey.Name, BestKey.Name, ReplayKey.Name, DecayKey.Name, EpisodeKey.Name, DigestKey.Name);
        string path = table.Require<string>(PathKey);
        if (path.Length == 0)
        {
            throw table.Find(PathKey.Name)!.Error($"Expected a run or a checkpoint, but the path is empty. Give one.");
        }

        if (table.Get<bool>(BestKey) && table.Get<bool>(ReplayKey))
        {
            var replay = table.Find(ReplayKey.Name)!;
            throw replay.Error($"The best policy is kept without a replay. Leave out --keep-replay or --best.");
        }

        string fullPath = System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(path));
        return new Parent(fullPath, table.Get<bool>(BestKey), table.Get<bool>(ReplayKey))
        {
            RestartDecay = table.Get<bool>(DecayKey),
            Episode = table.Get<long?>(EpisodeKey),
            Sha256 = table.Get<string?>(DigestKey),
        };
    }

    /// <summary>A run's settings, with its parent's kind and options under its own, and the parent pinned.</summary>
    public static SettingsTable Inherit(SettingsTable settings)
    {
        if (settings.Find(RunKeys.ParentTable) is not { } given || Read(given.AsTable()) is not { Sha256: null } parent)
        {
            return settings;
        }

        var saved = SavedAgent.Open(parent.Path, parent.Best);
        var inherited = saved.AgentSettings;
        RequireSame(
            inherited,
            settings,
            RunKeys.AgentKind.Name,
            "Leave it out: an agent starts from its own algorithm."
        );
        var own = settings.Table(RunKeys.AgentTable);
        const string SetInstead = "Every option is inherited, so that would change none; --set those that you want.";
        RequireSame(inherited.Table(RunKeys.AgentTable), own, PresetOption, SetInstead);

        var pins = new SettingsTable(given.Origin);
        pins.Set(new Setting(DigestKey.Name, saved.Sha256, given.Origin));
        if (saved.Episode is { } episode)
        {
            pins.Set(new Setting(EpisodeKey.Name, (long)episode, given.Origin));
        }

        bool namesRate = (own.Find("learning_rate") ?? own.Find("decay_updates")) is not null;
        if (namesRate && given.AsTable().Find(DecayKey.Name) is null)
        {
            pins.Set(new Setting(DecayKey.Name, true, given.Origin));
        }

        // A β₀ that is asked for counts whatever the rewards look like.
        bool namesBeta = (own.Find("beta_plus") ?? own.Find("beta_minus")) is not null;
        if (namesBeta && inherited.Table(RunKeys.AgentTable).Find(DetectionOption) is { } detection)
        {
            inherited.Table(RunKeys.AgentTable).Set(detection with { Value = false });
        }

        return inherited.With(settings).With(pins.Under(RunKeys.ParentTable));
    }

    /// <summary>Makes a new agent a copy of this one, with a random stream of its own.</summary>
    public async Task StartAsync(IAgent agent, long seed, RunObserver observer, CancellationToken cancellationToken)
    {
        var saved = SavedAgent.Open(Path, Best);
        if (!saved.Sha256.Equals(Sha256, StringComparison.OrdinalIgnoreCase))
        {
            throw WflGymException.Invalid(
                $"Expected the agent in '{Path}' that these settings name, but it has been trained or replaced since.",
                $"Remove sha256 and episode from [from] to start from it as it is now."
            );
        }

        var start = new WarmStart
        {
            KeepReplay = KeepReplay,
            Seed = (ulong)seed,
            RestartDecay = RestartDecay,
        };
        await saved.LoadIntoAsync(agent, start, observer, cancellationToken);
    }

    public Dictionary<string, object?> ToValues() =>
        new()
        {
            [PathKey.Name] = Path,
            [BestKey.Name] = Best,
            [ReplayKey.Name] = KeepReplay,
            [DecayKey.Name] = RestartDecay,
            [EpisodeKey.Name] = Episode,
            [DigestKey.Name] = Sha256,
        };

    public override string ToString()
    {
        string age = Episode is null ? "" : Invariant($" after episode {Episode}");
        return $"{(Best ? "the best policy of " : "")}{Path}{age}, {(KeepReplay ? "with" : "without")} its replay";
    }

    private static void RequireSame(SettingsTable inherited, SettingsTable given, string key, string advice)
    {
        if (inherited.Find(key)?.Value is not string was || given.Find(key) is not { Value: string now } setting)
        {
            return;
        }

        if (!was.Equals(now.Trim(), StringComparison.OrdinalIgnoreCase))
        {
            throw setting.Error($"The agent to start from has {key} '{was}', not '{now}'. {advice}");
        }
    }
}
