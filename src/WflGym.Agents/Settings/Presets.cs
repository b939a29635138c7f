namespace WflGym.Agents;

/// <summary>The defaults of each preset, by task. docs/algorithm.md gives the source of each value.</summary>
internal static class Presets
{
    public static Dictionary<string, object?> Defaults(string preset, string? environmentId) =>
        preset == "paper" ? Paper(environmentId ?? "") : Tuned(environmentId ?? "");

    private static Dictionary<string, object?> Tuned(string environmentId)
    {
        bool isClaw = IsClaw(environmentId), isHalfTurn = isClaw && !IsFullTurn(environmentId);
        return new(Paper(environmentId))
        {
            ["beta_plus"] = 10.0,
            ["beta_minus"] = 1.0,
            ["beta_mixture"] = 100.0,
            ["gamma"] = isClaw ? 0.92 : 0.95,
            ["learning_rate"] = isClaw ? 7e-4 : 1e-3,
            ["hidden_sizes"] = isClaw ? new long[] { 48, 48 } : [100, 100],
            ["layer_norm"] = true,
            ["normalise_observations"] = true,
            ["observation_gains"] = isClaw ? ClawGains() : [],
            ["output_gain"] = 0.1,
            ["initial_value"] = 0.1,
            ["initial_scale"] = isHalfTurn ? 0.25 : Math.Log(2),
            ["minimum_scale"] = isHalfTurn ? 0.45 : 1e-3,
            ["batch_size"] = isClaw ? 16L : 32L,
            ["replay_capacity"] = isClaw ? 640L : 2000L,
            ["replay_ratio"] = isClaw ? 1.0 : 2.0,
            ["l2c2"] = !isClaw,
        };
    }

    private static Dictionary<string, object?> Paper(string environmentId)
    {
        var (betaPlus, betaMinus) = IsFullTurn(environmentId) ? (double.PositiveInfinity, 0.5) : IsClaw(environmentId) ? (0.5, 0.5) : (10, 0.1);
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

    // The nine joint speeds mostly echo the last action's noise, which at full size drowns what the angles say.
    private static double[] ClawGains() => [.. Enumerable.Repeat(1.0, 9), .. Enumerable.Repeat(0.1, 9), 1, 1, 1, 1];

    private static bool IsClaw(string environmentId) => environmentId.StartsWith("DClaw", StringComparison.Ordinal);

    private static bool IsFullTurn(string environmentId) => environmentId.StartsWith("DClawFullTurn", StringComparison.Ordinal);
}
