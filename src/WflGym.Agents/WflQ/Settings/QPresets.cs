using WflGym.Agents.Shared;

namespace WflGym.Agents.WflQ.Settings;

/// <summary>The defaults of wfl-q. docs/wfl-q.md gives the reason for each.</summary>
internal static class QPresets
{
    private const long MostStoredSteps = 1_000_000;

    // What a server saves under its default limits, less a margin.
    private const double CheckpointBytes = 250e6;

    private const int ClawFeatures = 22;

    public static Preset Choose(OptionValues given, AgentRequest request, long features, AgentLimits limits)
    {
        var task = TaskTraits.Of(request);
        bool isFirstVersion = FirstDefaults.AreMeantBy(given);
        var values = isFirstVersion ? FirstDefaults.Of(task) : General(task);
        if (!isFirstVersion)
        {
            ChooseObjective(values, given, request.RewardKind);
        }

        string horizon = request.Horizon is { } steps ? Invariant($"the horizon of {steps} steps") : "no horizon";
        string note = $"general, from the spaces and {horizon}";
        bool isPapersClaw = request.EnvironmentId is "DClawTurn-v0" or "DClawFullTurn-v0" && features == ClawFeatures;
        if (isPapersClaw && given["preset"] is "tuned")
        {
            TuneForClaw(values, isHalfTurn: request.EnvironmentId == "DClawTurn-v0");
            note = $"tuned, with the claw's values, because the id is {request.EnvironmentId}";
        }

        var preset = new Preset(note, values);
        FitReplay(preset, given, request.ActionSpace, features, limits);
        return preset;
    }

    private static Dictionary<string, object?> General(TaskTraits task) =>
        new(FirstDefaults.Of(task))
        {
            ["defaults_version"] = 2L,
            ["action_masks"] = true,
            ["output_scale"] = 0.2,
            ["range_share"] = 0.01,
            ["averaging_rate"] = 0.001,
            ["outlier_ratio"] = 0.1,
            ["random_steps"] = task.IsContinuous ? 200L : 64L,
            ["noise_correlation"] = 0.5,
            ["detect_terminations"] = true,
            ["critics"] = 2L,
            ["return_steps"] = 3L,
            ["pessimism"] = 0.8,
        };

    // The logarithms of a single reward's two signs would make another task of it.
    private static void ChooseObjective(Dictionary<string, object?> values, OptionValues given, RewardKind rewards)
    {
        double beta = rewards == RewardKind.Scalar ? double.PositiveInfinity : 0.5;
        bool namesBeta = given["beta_plus"] is not null || given["beta_minus"] is not null;
        values["beta_plus"] = beta;
        values["beta_minus"] = beta;
        values["detect_split_rewards"] = rewards == RewardKind.Unspecified && !namesBeta;
    }

    private static void TuneForClaw(Dictionary<string, object?> values, bool isHalfTurn)
    {
        values["gamma"] = isHalfTurn ? 0.85 : 0.9;
        values["weight_decay"] = 0.1;

        // Joint angles, joint speeds, then the valve's angle, speed, cosine and sine. The joint speeds mostly echo the
        // last action's noise.
        values["observation_gains"] = (double[])
            [.. Enumerable.Repeat(1.0, 9), .. Enumerable.Repeat(0.05, 9), 1, 0.3, 1, 1];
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
