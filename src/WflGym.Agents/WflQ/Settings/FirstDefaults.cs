using WflGym.Agents.Shared;

namespace WflGym.Agents.WflQ.Settings;

/// <summary>
/// Version 1 of the defaults, which checkpoint format 3 and run format 2 were made with. They must never change, and
/// so neither must what they take from <see cref="TaskTraits"/>.
/// </summary>
internal static class FirstDefaults
{
    // By the elements of an observation and an action together.
    private const int MostOfMediumTask = 1000;

    // The options that version 1 did not have, with the values that compute what it did.
    private static readonly Dictionary<string, object?> LaterOptions = new()
    {
        [SharedOptions.DefaultsVersion.Name] = 1L,
        ["detect_split_rewards"] = false,
        ["detect_terminations"] = false,
        ["return_steps"] = 1L,
        ["critics"] = 1L,
        ["pessimism"] = 1.0,
        ["output_scale"] = 1.0,
        ["decay_updates"] = 1000.0,
        ["policy_delay"] = 2L,
        ["averaging_rate"] = 1.0,
        ["echo_gain"] = 1.0,
        ["relevance_gain"] = 1.0,
        ["range_share"] = 1.0 / 3,
        ["outlier_ratio"] = 10.0,
        ["random_steps"] = 0L,
        ["random_correlation"] = 0.0,
        ["noise_correlation"] = 0.0,
        ["recent_share"] = 0.25,
        ["overlap_steps"] = false,
        ["action_masks"] = false,
    };

    /// <summary>
    /// Whether they are asked for: by name, or by a full set of that version's options, such as its agents stored.
    /// </summary>
    public static bool AreMeantBy(OptionValues given) =>
        given[SharedOptions.DefaultsVersion.Name] is long version
            ? version == 1
            : given.All(option => option.Value is not null || LaterOptions.ContainsKey(option.Key));

    public static Dictionary<string, object?> Of(TaskTraits task)
    {
        bool isSmall = task.IsSmall;
        return new(LaterOptions)
        {
            ["beta_plus"] = 0.5,
            ["beta_minus"] = 0.5,
            ["punishment_weight"] = 1.0,
            ["gamma"] = task.Discount,
            ["learning_rate"] = 3e-3,
            ["weight_decay"] = 0.01,
            ["hidden_sizes"] = isSmall ? new long[] { 32, 32 } : [128, 128],
            ["policy_hidden_sizes"] = isSmall ? new long[] { 32, 32 } : [64, 64],
            ["observation_gains"] = Array.Empty<double>(),
            ["batch_size"] = isSmall ? 32L : 64L,
            ["updates_per_step"] = task.Elements switch
            {
                _ when isSmall => 2.0,
                <= MostOfMediumTask => 4.0,
                _ => 1.0,
            },
            ["learning_starts"] = 64L,
            ["replay_capacity"] = 1_000_000L,
            ["target_rate"] = 0.05,
            ["box_entropy"] = isSmall ? -1.0 : -0.4,
            ["choice_entropy"] = 0.3,
        };
    }
}
