using static WflGym.Agents.Shared.SharedOptions;

namespace WflGym.Agents.Wfl.Settings;

/// <summary>
/// The options of the wfl agent. Those with no default here take theirs from <see cref="WflPresets"/>.
/// </summary>
internal static class WflOptions
{
    public static OptionSpec BetaMixture { get; } =
        Number(
            "beta_mixture",
            0,
            1e6,
            "β_w: how sharply acting favours the policy whose value is larger in magnitude."
        );

    public static OptionSpec MinimumScale { get; } =
        Number(
            "minimum_scale",
            1e-6,
            1e3,
            "The least scale of a policy, before tanh. A larger one keeps it exploring."
        );

    public static OptionSpec UnitFree { get; } =
        Switch("unit_free", "Learn the same whatever the units of rewards and features. A checkpoint brings its own.");

    public static OptionSpec Squash { get; } =
        new("squash", OptionType.String, "tanh", "What maps a raw action onto its bounds. A checkpoint brings its own.")
        {
            Choices = ["tanh", "sigmoid"],
        };

    public static OptionSpec ValueHead { get; } =
        new("value_head", OptionType.String, "softplus", "What makes a critic's output U. A checkpoint brings its own.")
        {
            Choices = ["softplus", "linear"],
        };

    public static IReadOnlyList<OptionSpec> Specs { get; } =
    [
        new(
            "preset",
            OptionType.String,
            "tuned",
            "Where the other defaults come from: the paper's conditions, or ones that learn sooner."
        )
        {
            Choices = ["tuned", "paper"],
        },
        BetaPlus,
        BetaMinus,
        BetaMixture,
        Gamma,
        LearningRate,
        Layers("hidden_sizes", "The units in each hidden layer of all four networks; one to eight layers."),
        Switch("layer_norm", "Normalise each hidden layer before its ReLU, with no gain or bias."),
        Switch("normalise_observations", "Standardise each feature by its running mean and variance."),
        UnitFree,
        ObservationGains,
        Number(
            "output_gain",
            0,
            1e3,
            "Multiplies the initial parameters of each network's last layer; 1 is PyTorch's default."
        ),
        Number("initial_value", 1e-6, 1e6, "The magnitude around which both critics start; ln 2 is PyTorch's default."),
        Number(
            "initial_scale",
            1e-6,
            1e3,
            "How far above minimum_scale the policies' scales start; ln 2 is PyTorch's default."
        ),
        MinimumScale,
        Squash,
        ValueHead,
        BatchSize,
        ReplayCapacity,
        Number("replay_ratio", 0, 64, "Transitions replayed after each episode, as a multiple of those stored."),
        Switch("replay_every_step", "In an episode longer than the buffer, learn before overwriting a step."),
        Switch("adaterm", "Optimise with AdaTerm; false uses Adam."),
        Switch(
            "ppo_rpe",
            "Keep each policy near the behaviour policy with PPO-RPE; false uses plain importance sampling."
        ),
        Switch("cat_soft", "Move the target critics by CAT-soft update; false uses a plain soft update."),
        Switch("l2c2", "Smooth the critics and policies with L2C2."),
        DefaultsVersion with
        {
            Default = 2L,
        },
        Backend,
        Threads,
        Device,
    ];

    /// <summary>The sigmoid maps onto the bounds as tanh does at half the raw action.</summary>
    public static double GainBeforeTanh(object? squash) => squash is "sigmoid" ? 0.5 : 1;

    public static bool IsLinear(object? valueHead) => valueHead is "linear";
}
