using WflGym.Agents.Shared;

namespace WflGym.Agents.WflQ.Settings;

/// <summary>The defaults of wfl-q. docs/wfl-q.md gives the reason for each.</summary>
internal static class QPresets
{
    private const long MostStoredSteps = 1_000_000;

    // What a server saves under its default limits, less a margin.
    private const double CheckpointBytes = 250e6;

    public static Preset Choose(OptionValues given, AgentRequest request, long features, AgentLimits limits)
    {
        var values = General(request, features);
        string note =
            "general, from the spaces and "
            + (request.Horizon is { } horizon ? Invariant($"the horizon of {horizon}") : "no horizon");
        var preset = new Preset(note, values);
        FitReplay(preset, given, request.ActionSpace, features, limits);
        return preset;
    }

    private static Dictionary<string, object?> General(AgentRequest request, long features)
    {
        return new()
        {
            ["beta_plus"] = 0.5,
            ["beta_minus"] = 0.5,
            ["punishment_weight"] = 1.0,
            ["gamma"] = request.Horizon is { } h ? Math.Clamp(1 - 10.0 / h, 0.9, 0.99) : 0.99,
            ["learning_rate"] = 1e-3,
            ["hidden_sizes"] = features > 12 ? new long[] { 128, 128 } : [64, 64],
            ["policy_hidden_sizes"] = new long[] { 64, 64 },
            ["observation_gains"] = Array.Empty<double>(),
            ["batch_size"] = 64L,
            ["updates_per_step"] = features > 12 ? 4.0 : 2.0,
            ["learning_starts"] = 64L,
            ["replay_capacity"] = MostStoredSteps,
            ["target_rate"] = 0.02,
            ["box_entropy"] = -0.75,
            ["choice_entropy"] = 0.15,
        };
    }

    // Large observations get a shorter buffer, so that the agent can always be saved.
    private static void FitReplay(Preset preset, OptionValues given, Space actions, long features, AgentLimits limits)
    {
        var options = preset.Under(given, QOptions.Specs);
        var size = QSettings.SizeOf(options, features, actions);
        double room = Math.Min(CheckpointBytes - size.CheckpointBytes(0), limits.MaxReplayBytes);
        double fitting = Math.Min(room / size.ReplayBytes(1), MostStoredSteps);
        long capacity = (long)Math.Max(fitting, options.Get<long>("batch_size"));
        preset.Values["replay_capacity"] = capacity;
        preset.Values["learning_starts"] = Math.Min(
            (long)preset.Values["learning_starts"]!,
            given.Get<long?>("replay_capacity") ?? capacity
        );
    }
}
