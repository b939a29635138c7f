namespace WflGym.Agents.Settings;

/// <summary>The defaults of each preset, by task. docs/algorithm.md gives the source of each value.</summary>
internal static class Presets
{
    public static Dictionary<string, object?> Defaults(string preset, string? environmentId) =>
        preset == "paper" ? Paper(environmentId ?? "") : Tuned(environmentId ?? "");

    private static Dictionary<string, object?> Tuned(string environmentId) =>
        IsFullTurn(environmentId) ? TunedFullTurn()
        : IsClaw(environmentId) ? TunedHalfTurn()
        : TunedPendulum();

    private static Dictionary<string, object?> TunedPendulum() =>
        new(Paper(""))
        {
            ["beta_plus"] = 10.0,
            ["beta_minus"] = 1.0,
            ["beta_mixture"] = 100.0,
            ["gamma"] = 0.95,
            ["layer_norm"] = true,
            ["normalise_observations"] = true,
            ["output_gain"] = 0.1,
            ["initial_value"] = 0.1,
            ["replay_capacity"] = 2000L,
            ["replay_ratio"] = 2.0,
        };

    private static Dictionary<string, object?> TunedHalfTurn() =>
        new(TunedPendulum())
        {
            ["gamma"] = 0.93,

            // Joint angles, joint speeds, then the valve. The speeds mostly echo the last action's noise, which at full size drowns what the angles say.
            ["observation_gains"] = (double[])
                [.. Enumerable.Repeat(1.0, 9), .. Enumerable.Repeat(0.05, 9), .. Enumerable.Repeat(0.5, 4)],
            ["initial_scale"] = 0.25,
            ["minimum_scale"] = 0.35,
            ["replay_capacity"] = 640L,
            ["l2c2"] = false,
        };

    private static Dictionary<string, object?> TunedFullTurn() =>
        new(TunedPendulum())
        {
            ["gamma"] = 0.92,
            ["learning_rate"] = 7e-4,
            ["hidden_sizes"] = new long[] { 48, 48 },
            ["batch_size"] = 16L,
            ["replay_capacity"] = 640L,
            ["replay_ratio"] = 1.0,
            ["l2c2"] = false,
        };

    private static Dictionary<string, object?> Paper(string environmentId)
    {
        var (betaPlus, betaMinus) =
            IsFullTurn(environmentId) ? (double.PositiveInfinity, 0.5)
            : IsClaw(environmentId) ? (0.5, 0.5)
            : (10, 0.1);
        return new()
        {
            ["beta_plus"] = betaPlus,
            ["beta_minus"] = betaMinus,
            ["beta_mixture"] = 1.0,
            ["gamma"] = 0.99,
            ["learning_rate"] = IsClaw(environmentId) ? 5e-4 : 1e-3,
            ["hidden_sizes"] = new long[] { 100, 100 },
            ["layer_norm"] = false,
            ["normalise_observations"] = false,
            ["observation_gains"] = Array.Empty<double>(),
            ["output_gain"] = 1.0,
            ["initial_value"] = Math.Log(2),
            ["initial_scale"] = Math.Log(2),
            ["minimum_scale"] = 1e-3,
            ["batch_size"] = 32L,
            ["replay_capacity"] = 10_000L,
            ["replay_ratio"] = 0.5,
            ["adaterm"] = true,
            ["ppo_rpe"] = true,
            ["cat_soft"] = true,
            ["l2c2"] = true,
        };
    }

    private static bool IsClaw(string environmentId) => environmentId.StartsWith("DClaw", StringComparison.Ordinal);

    private static bool IsFullTurn(string environmentId) =>
        environmentId.StartsWith("DClawFullTurn", StringComparison.Ordinal);
}
