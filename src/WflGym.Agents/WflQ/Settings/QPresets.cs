using WflGym.Agents.Shared;

namespace WflGym.Agents.WflQ.Settings;

/// <summary>The defaults of wfl-q. docs/reference/wfl-q.md lists them.</summary>
internal static class QPresets
{
    private const long MostStoredSteps = 1_000_000;

    // What a server saves under its default limits, less a margin.
    private const double CheckpointBytes = 250e6;

    private const int LeastLongHorizon = 500;
    private const long MostRandomSteps = 3000;
    private const int MostActionsForReturns = 6;
    private const int MostActionsOfSimpleBody = 3;

    // Past this many elements, the first layer costs more than the rest of an update.
    private const int MostOfCheapTask = 128;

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

        if (request.EnvironmentId == "JointPose-v0" && given["preset"] is "tuned" && !isFirstVersion)
        {
            TuneForJointPose(values, task);
            note = $"tuned, because the id is {request.EnvironmentId}";
        }

        var preset = new Preset(note, values);
        FitReplay(preset, given, request.ActionSpace, features, limits);
        return preset;
    }

    private static Dictionary<string, object?> General(TaskTraits task)
    {
        var values = new Dictionary<string, object?>(FirstDefaults.Of(task))
        {
            ["defaults_version"] = 2L,
            ["detect_terminations"] = true,
            ["critics"] = 2L,
            ["pessimism"] = 0.8,

            // A multi-step return sums the effects of exploration, which are large for many actions or discrete ones.
            ["return_steps"] = task.BoxElements is > 0 and <= MostActionsForReturns ? 3L : 1L,
            ["output_scale"] = task.IsSmall ? 0.2 : 1.0,
            ["echo_gain"] = task.IsSmall ? 1.0 : 0.1,
            ["range_share"] = 0.01,
            ["averaging_rate"] = 5e-4,
            ["outlier_ratio"] = 0.1,
            ["random_steps"] = task.BoxElements > 0 ? 200L : 64L,
            ["random_correlation"] = 0.9,
            ["noise_correlation"] = task.IsSmall ? 0.5 : 0.0,
            ["action_masks"] = true,
        };
        if (task is { BoxElements: > 0, Horizon: >= LeastLongHorizon })
        {
            TuneForLongEpisodes(values, task);
        }
        else if (task is { BoxElements: > 0, IsSmall: false })
        {
            TuneForShortEpisodes(values);
            values["relevance_gain"] = 4.0;
        }

        return values;
    }

    // Starts and goals change with each episode, so the critic must generalise, and not fit the latest few.
    private static void TuneForShortEpisodes(Dictionary<string, object?> values)
    {
        values["target_rate"] = 0.15;
        values["recent_share"] = 0.1;
        values["weight_decay"] = 0.1;
    }

    // Such tasks are trained for a hundred thousand steps, not ten thousand, so they start wider and settle later.
    private static void TuneForLongEpisodes(Dictionary<string, object?> values, TaskTraits task)
    {
        values["random_steps"] = Math.Min(3L * task.Horizon!.Value, MostRandomSteps);
        if (task.IsSmall)
        {
            values["gamma"] = 0.995;
            values["noise_correlation"] = 0.9;
            return;
        }

        // With three-step returns, a simple body learns to stand still before it has tried to move.
        values["return_steps"] = task.BoxElements <= MostActionsOfSimpleBody ? 2L : values["return_steps"];

        // Three steps of an older policy make a target pessimistic already.
        values["pessimism"] = values["return_steps"] is 3L ? 0.6 : 0.8;

        // Sustained pushes throw a simulated body on its back, where it then learns to crawl. White noise would shake
        // a robot.
        values["random_correlation"] = task.IsHardware ? 0.9 : 0.0;
        values["learning_rate"] = 2e-3;
        values["decay_updates"] = 10_000.0;
        values["policy_hidden_sizes"] = new long[] { 128, 128 };
        values["output_scale"] = 0.2;
        values["batch_size"] = 48L;
        values["updates_per_step"] =
            task.Elements <= MostOfCheapTask ? 4.0 : Math.Min(2, (double)values["updates_per_step"]!);
        values["overlap_steps"] = true;
        values["learning_starts"] = 1000L;
        values["recent_share"] = 0.0;
        values["target_rate"] = 0.02;
        values["box_entropy"] = -0.7;
    }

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
        values["target_rate"] = 0.05;
        values["recent_share"] = 0.25;
        values["weight_decay"] = 0.1;
        values["relevance_gain"] = 1.0;

        // Joint angles, joint speeds, then the valve's angle, speed, cosine and sine. The joint speeds mostly echo the
        // last action's noise.
        values["observation_gains"] = (double[])
            [.. Enumerable.Repeat(1.0, 9), .. Enumerable.Repeat(0.05, 9), 1, 0.3, 1, 1];
    }

    // A robot of few joints counts as small, but must generalise over goals as a larger one does.
    private static void TuneForJointPose(Dictionary<string, object?> values, TaskTraits task)
    {
        TuneForShortEpisodes(values);
        values["gamma"] = 0.8;
        values["output_scale"] = 1.0;
        values["echo_gain"] = 0.1;
        values["noise_correlation"] = 0.0;
        if (task.IsSmall)
        {
            values["hidden_sizes"] = new long[] { 64, 64 };
        }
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
