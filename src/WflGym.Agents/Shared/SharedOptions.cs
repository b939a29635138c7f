namespace WflGym.Agents.Shared;

/// <summary>
/// The options that mean the same to every algorithm, and builders for the rest. An option with no default here takes
/// one from a preset.
/// </summary>
internal static class SharedOptions
{
    public static OptionSpec BetaPlus { get; } = Beta("beta_plus", "rewards");

    public static OptionSpec BetaMinus { get; } = Beta("beta_minus", "punishments");

    public static OptionSpec DefaultsVersion { get; } =
        Count(
            "defaults_version",
            2,
            "The defaults of the options that are left out: 2, or 1 for those of run format 2."
        );

    public static OptionSpec Gamma { get; } = Number("gamma", 0, 0.99999, "The discount per step.");

    public static OptionSpec LearningRate { get; } = Number("learning_rate", 0, 1e6, "The optimiser's step size.");

    public static OptionSpec ObservationGains { get; } =
        new(
            "observation_gains",
            OptionType.FloatList,
            null,
            "A factor for each standardised feature; [] is all ones. A checkpoint brings its own."
        )
        {
            Minimum = 0,
            Maximum = 1e3,
        };

    public static OptionSpec BatchSize { get; } = Count("batch_size", 65_536, "Transitions in one update.");

    public static OptionSpec ReplayCapacity { get; } =
        Count("replay_capacity", 1_000_000_000, "Transitions kept; the oldest go first.");

    public static OptionSpec Backend { get; } =
        new(
            "backend",
            OptionType.String,
            "auto",
            "The learner. auto is fused on the CPU, and torch on any other device."
        )
        {
            Choices = ["auto", "fused", "torch"],
        };

    public static OptionSpec Threads { get; } =
        new("threads", OptionType.Int, 2L, "The most threads to learn on. Results do not depend on it.")
        {
            Minimum = 1,
            Maximum = 1024,
        };

    public static OptionSpec Device { get; } =
        new("device", OptionType.String, "cpu", "Where the torch backend computes: cpu, cuda, cuda:N or mps.");

    public static OptionSpec Number(string name, double minimum, double maximum, string description) =>
        new(name, OptionType.Float, null, description) { Minimum = minimum, Maximum = maximum };

    public static OptionSpec Count(string name, int maximum, string description) =>
        new(name, OptionType.Int, null, description) { Minimum = 1, Maximum = maximum };

    public static OptionSpec Switch(string name, string description) => new(name, OptionType.Bool, null, description);

    public static OptionSpec Layers(string name, string description) =>
        new(name, OptionType.IntList, null, description) { Minimum = 1, Maximum = 65_536 };

    private static OptionSpec Beta(string name, string sign) =>
        Number(
            name,
            1e-6,
            double.PositiveInfinity,
            $"β₀ for {sign}. Smaller makes the update more logarithmic; inf is plain TD."
        );
}
