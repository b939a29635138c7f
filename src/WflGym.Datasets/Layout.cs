namespace WflGym.Datasets;

/// <summary>Where things are in a dataset. docs/reference/formats.md describes each.</summary>
internal static class Layout
{
    public const string EpisodePrefix = "episode_";
    public const string Observations = "observations";
    public const string Actions = "actions";
    public const string Rewards = "rewards";
    public const string Terminations = "terminations";
    public const string Truncations = "truncations";
    public const string Infos = "infos";
    public const string RewardPlus = "reward_plus";
    public const string RewardMinus = "reward_minus";
    public const string Diagnostics = "diagnostics";

    public const string StepsAttribute = "total_steps";
    public const string TrainingEpisodeAttribute = "training_episode";
    public const string DigestAttribute = "wflgym_digest";

    public static string DataFolder(string dataset) => Path.Combine(dataset, "data");

    public static string MetadataPath(string dataset) => Path.Combine(DataFolder(dataset), "metadata.json");

    public static string EpisodesPath(string dataset) => Path.Combine(DataFolder(dataset), "main_data.hdf5");

    public static string EpisodeName(int id) => Invariant($"{EpisodePrefix}{id}");

    /// <summary>The parts of a Dict or Tuple, each under its name in the file; none for any other space.</summary>
    public static IEnumerable<(string Name, Space Space)> Members(Space space) =>
        space switch
        {
            DictSpace dict => dict.Entries,
            TupleSpace tuple => tuple.Items.Select((item, index) => (Invariant($"_index_{index}"), item)),
            _ => [],
        };
}
