namespace WflGym.Agents.Settings;

/// <summary>The options of the WFL agent. Those with no default here take theirs from <see cref="Presets"/>.</summary>
internal static class WflOptions
{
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
        Number(
            "beta_plus",
            1e-6,
            double.PositiveInfinity,
            "β₀ for rewards. Smaller makes the update more logarithmic; inf is plain TD."
        ),
        Number(
            "beta_minus",
            1e-6,
            double.PositiveInfinity,
            "β₀ for punishments. Smaller makes the update more logarithmic; inf is plain TD."
        ),
        Number(
            "beta_mixture",
            0,
            1e6,
            "β_w: how sharply acting favours the policy whose value is larger in magnitude."
        ),
        Number("gamma", 0, 0.99999, "The discount per step."),
        Number("learning_rate", 0, 1e6, "The optimiser's step size."),
        new(
            "hidden_sizes",
            OptionType.IntList,
            null,
            "The units in each hidden layer of all four networks; one to eight layers."
        )
        {
            Minimum = 1,
            Maximum = 65_536,
        },
        Switch("layer_norm", "Normalise each hidden layer before its ReLU, with no gain or bias."),
        Switch("normalise_observations", "Standardise each feature by its running mean and variance."),
        new(
            "observation_gains",
            OptionType.FloatList,
            null,
            "A factor for each standardised feature; [] is all ones. A checkpoint brings its own."
        )
        {
            Minimum = 0,
            Maximum = 1e3,
        },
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
        Number(
            "minimum_scale",
            1e-6,
            1e3,
            "The least scale of a policy, before tanh. A larger one keeps it exploring."
        ),
        Count("batch_size", 65_536, "Transitions in one update."),
        Count("replay_capacity", 1_000_000_000, "Transitions kept; the oldest go first."),
        Number("replay_ratio", 0, 64, "Transitions replayed after each episode, as a multiple of those stored."),
        Switch("adaterm", "Optimise with AdaTerm; false uses Adam."),
        Switch(
            "ppo_rpe",
            "Keep each policy near the behaviour policy with PPO-RPE; false uses plain importance sampling."
        ),
        Switch("cat_soft", "Move the target critics by CAT-soft update; false uses a plain soft update."),
        Switch("l2c2", "Smooth the critics and policies with L2C2."),
        new(
            "backend",
            OptionType.String,
            "auto",
            "The learner. auto is fused on the CPU, and torch on any other device."
        )
        {
            Choices = ["auto", "fused", "torch"],
        },
        new(
            "threads",
            OptionType.Int,
            2L,
            "Threads to learn on. Two is the most that helps, and results do not depend on it."
        )
        {
            Minimum = 1,
            Maximum = 1024,
        },
        new("device", OptionType.String, "cpu", "Where the torch backend computes: cpu, cuda, cuda:N or mps."),
    ];

    private static OptionSpec Number(string name, double minimum, double maximum, string description) =>
        new(name, OptionType.Float, null, description) { Minimum = minimum, Maximum = maximum };

    private static OptionSpec Count(string name, int maximum, string description) =>
        new(name, OptionType.Int, null, description) { Minimum = 1, Maximum = maximum };

    private static OptionSpec Switch(string name, string description) => new(name, OptionType.Bool, null, description);
}
