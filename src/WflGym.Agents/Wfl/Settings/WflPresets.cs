using WflGym.Agents.Shared;

namespace WflGym.Agents.Wfl.Settings;

/// <summary>The defaults of each preset, by task. docs/reference/wfl.md gives the source of each value.</summary>
internal static class WflPresets
{
    private enum TaskFamily
    {
        Other,
        HalfTurn,
        FullTurn,
    }

    public static Preset Choose(OptionValues given, string? environmentId, RewardKind rewards, long observationSize)
    {
        string name = given.Get<string>("preset");
        var (family, reason) = FamilyOf(environmentId ?? "");
        var values = name == "paper" ? Paper(family) : Tuned(family);

        // The logarithms of a single reward's two signs would make another task of it.
        if (name != "paper" && rewards == RewardKind.Scalar && given["defaults_version"] is not 1L)
        {
            values["beta_plus"] = double.PositiveInfinity;
            values["beta_minus"] = double.PositiveInfinity;
        }

        // The preset's gains are for the task's own features, standardised. They must not get a wrapped task, or a raw
        // one, refused.
        if (
            given["normalise_observations"] is false
            || ((double[])values["observation_gains"]!).Length != observationSize
        )
        {
            values["observation_gains"] = Array.Empty<double>();
        }

        // Stored configurations pin unit_free alone, and learn only at the ends of episodes.
        values["replay_every_step"] = given["unit_free"] ?? values["unit_free"];
        return new($"{name}, {reason}", values);
    }

    /// <summary>The one rule by which an environment's id picks its values.</summary>
    private static (TaskFamily Family, string Reason) FamilyOf(string environmentId)
    {
        if (environmentId.StartsWith("DClawFullTurn", StringComparison.Ordinal))
        {
            return (TaskFamily.FullTurn, "with the full turn's values, because the id starts with DClawFullTurn");
        }

        if (environmentId.StartsWith("DClaw", StringComparison.Ordinal))
        {
            return (TaskFamily.HalfTurn, "with the half turn's values, because the id starts with DClaw");
        }

        return (TaskFamily.Other, "with Pendulum's values, which every task but a claw gets");
    }

    private static Dictionary<string, object?> Tuned(TaskFamily family) =>
        family switch
        {
            TaskFamily.FullTurn => TunedFullTurn(),
            TaskFamily.HalfTurn => TunedHalfTurn(),
            _ => TunedPendulum(),
        };

    private static Dictionary<string, object?> TunedPendulum() =>
        new(Paper(TaskFamily.Other))
        {
            ["beta_plus"] = 10.0,
            ["beta_minus"] = 1.0,
            ["beta_mixture"] = 100.0,
            ["gamma"] = 0.95,
            ["layer_norm"] = true,
            ["normalise_observations"] = true,
            ["unit_free"] = true,
            ["output_gain"] = 0.1,
            ["initial_value"] = 0.1,
            ["replay_capacity"] = 2000L,
            ["replay_ratio"] = 2.0,
        };

    private static Dictionary<string, object?> TunedHalfTurn() =>
        new(TunedPendulum())
        {
            ["gamma"] = 0.93,

            // Joint angles, joint speeds, then the valve. The speeds mostly echo the last action's noise, which at full
            // size drowns what the angles say.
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

    private static Dictionary<string, object?> Paper(TaskFamily family)
    {
        var (betaPlus, betaMinus) = family switch
        {
            TaskFamily.FullTurn => (double.PositiveInfinity, 0.5),
            TaskFamily.HalfTurn => (0.5, 0.5),
            _ => (10, 0.1),
        };
        return new()
        {
            ["beta_plus"] = betaPlus,
            ["beta_minus"] = betaMinus,
            ["beta_mixture"] = 1.0,
            ["gamma"] = 0.99,
            ["learning_rate"] = family == TaskFamily.Other ? 1e-3 : 5e-4,
            ["hidden_sizes"] = new long[] { 100, 100 },
            ["layer_norm"] = false,
            ["normalise_observations"] = false,
            ["unit_free"] = false,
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
}
