using WflGym.Agents.Shared;

namespace WflGym.Agents.WflQ.Settings;

/// <summary>The defaults of wfl-q. docs/wfl-q.md gives the reason for each.</summary>
internal static class QPresets
{
    private const long MostStoredSteps = 1_000_000;

    // What a server saves under its default limits, less a margin.
    private const double CheckpointBytes = 250e6;

    // By the elements of an observation and an action together.
    private const int MostOfSmallTask = 12;
    private const int MostOfMediumTask = 1000;

    private const int ClawFeatures = 22;

    public static Preset Choose(OptionValues given, AgentRequest request, long features, AgentLimits limits)
    {
        bool isPapersClaw = request.EnvironmentId is "DClawTurn-v0" or "DClawFullTurn-v0" && features == ClawFeatures;
        var preset = isPapersClaw && given["preset"] is "tuned" ? Claw(request) : General(request);
        FitReplay(preset, given, request.ActionSpace, features, limits);
        return preset;
    }

    private static Preset General(AgentRequest request)
    {
        double elements = request
            .ObservationSpace.Leaves.Concat(request.ActionSpace.Leaves)
            .Sum(leaf => (double)leaf.Length);
        bool isSmall = elements <= MostOfSmallTask;
        var values = new Dictionary<string, object?>
        {
            ["beta_plus"] = 0.5,
            ["beta_minus"] = 0.5,
            ["punishment_weight"] = 1.0,
            ["gamma"] = Discount(request),
            ["learning_rate"] = 3e-3,
            ["weight_decay"] = 0.01,
            ["hidden_sizes"] = TwoLayersOf(isSmall ? 32 : 128),
            ["policy_hidden_sizes"] = TwoLayersOf(isSmall ? 32 : 64),
            ["observation_gains"] = Array.Empty<double>(),
            ["batch_size"] = isSmall ? 32L : 64L,
            ["updates_per_step"] = elements switch
            {
                <= MostOfSmallTask => 2.0,
                <= MostOfMediumTask => 4.0,
                _ => 1.0,
            },
            ["learning_starts"] = 64L,
            ["replay_capacity"] = MostStoredSteps,
            ["target_rate"] = 0.05,
            ["box_entropy"] = isSmall ? -1.0 : -0.4,
            ["choice_entropy"] = 0.3,
        };
        string horizon = request.Horizon is { } steps ? Invariant($"the horizon of {steps} steps") : "no horizon";
        return new($"general, from the spaces and {horizon}", values);
    }

    private static Preset Claw(AgentRequest request)
    {
        var values = General(request).Values;
        values["gamma"] = request.EnvironmentId == "DClawTurn-v0" ? 0.85 : 0.9;
        values["weight_decay"] = 0.1;

        // Joint angles, joint speeds, then the valve's angle, speed, cosine and sine. The joint speeds mostly echo the
        // last action's noise.
        values["observation_gains"] = (double[])
            [.. Enumerable.Repeat(1.0, 9), .. Enumerable.Repeat(0.05, 9), 1, 0.3, 1, 1];
        return new($"tuned, with the claw's values, because the id is {request.EnvironmentId}", values);
    }

    // It looks a tenth of the episode ahead. Discrete tasks tend to pay at the end, so they look half of it ahead.
    private static double Discount(AgentRequest request)
    {
        if (request.Horizon is not { } horizon)
        {
            return 0.99;
        }

        bool isContinuous = request.ActionSpace.Leaves.Any(leaf => leaf is BoxSpace);
        double stepsAhead = horizon * (isContinuous ? 0.1 : 0.5);
        return Math.Clamp(Math.Round(1 - (1 / stepsAhead), 3), 0.9, 0.99);
    }

    private static long[] TwoLayersOf(int units) => [units, units];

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
