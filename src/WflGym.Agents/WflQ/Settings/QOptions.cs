using static WflGym.Agents.Shared.SharedOptions;

namespace WflGym.Agents.WflQ.Settings;

/// <summary>
/// The options of the wfl-q agent. Those with no default here take theirs from <see cref="QPresets"/>.
/// </summary>
internal static class QOptions
{
    public static OptionSpec HiddenSizes { get; } =
        Layers("hidden_sizes", "The units in each hidden layer of the critic; one to eight layers.");

    public static OptionSpec PolicyHiddenSizes { get; } = Layers("policy_hidden_sizes", "The same for the policy.");

    public static OptionSpec Critics { get; } =
        Count("critics", 2, "How many critics learn: 1 or 2. A checkpoint brings its own.");

    public static OptionSpec RangeShare { get; } =
        Number(
            "range_share",
            0,
            1,
            "A feature is divided by its deviation, or by this share of its range if that is more. "
                + "A checkpoint brings its own."
        );

    public static OptionSpec OutputScale { get; } =
        Number(
            "output_scale",
            1e-6,
            1e3,
            "Multiplies a critic's outputs; less makes each update move them less. A checkpoint brings its own."
        );

    public static OptionSpec ActionMasks { get; } =
        Switch("action_masks", "Whether it chooses only what the environment's action masks allow.");

    public static IReadOnlyList<OptionSpec> Specs { get; } =
    [
        new(
            "preset",
            OptionType.String,
            "tuned",
            "general derives the defaults from the spaces and horizon; tuned adds values for the paper's claw."
        )
        {
            Choices = ["tuned", "general"],
        },
        DefaultsVersion,
        BetaPlus,
        BetaMinus,
        Switch("detect_split_rewards", "Whether β₀ counts only once a step has given both r⁺ and r⁻."),
        Number(
            "punishment_weight",
            0,
            1e6,
            "How much more than reward the policy minds punishment; 1 is the task's own balance."
        ),
        Gamma,
        Count("return_steps", 64, "The n of n-step returns: how many real rewards a target sums."),
        Critics,
        Number("pessimism", 0, 1, "The share in a target of the lower of two critics; 1 is their minimum."),
        Switch(
            "detect_terminations",
            "Whether return_steps and a second critic count only once an episode has terminated."
        ),
        LearningRate,
        Number(
            "decay_updates",
            1,
            double.PositiveInfinity,
            "The learning rate is divided by √(1 + updates / this); inf keeps it constant."
        ),
        Number("weight_decay", 0, 100, "AdamW's decay of the parameters, as a multiple of the learning rate."),
        HiddenSizes,
        PolicyHiddenSizes,
        OutputScale,
        ObservationGains,
        Number(
            "echo_gain",
            0,
            1,
            "Multiplies the gain of each feature that repeats the last action in 200 first steps."
        ),
        Number(
            "relevance_gain",
            1,
            100,
            "Multiplies the gain of a feature that alone explains a narrow peak of reward in 1,000 first steps."
        ),
        RangeShare,
        BatchSize,
        Number("updates_per_step", 0, 1000, "The critic's updates for each observed step. It may be a fraction."),
        Count("policy_delay", 1000, "The critic's updates for each of the policy's."),
        Switch("overlap_steps", "Whether it learns from each step during the next, on a simulator as on a robot."),
        Count("learning_starts", 1_000_000_000, "Transitions that are stored before the first update."),
        Count(
            "random_steps",
            1_000_000_000,
            "The first steps, whose actions are noise alone. They go on until a reward comes."
        ) with
        {
            Minimum = 0,
        },
        Number("random_correlation", 0, 0.999, "The share of its last value that the noise keeps in those steps."),
        Number("noise_correlation", 0, 0.999, "The same for the policy's noise after them."),
        ReplayCapacity,
        Number("recent_share", 0, 1, "The share of each batch that comes from the latest 1,000 steps."),
        Number(
            "outlier_ratio",
            1e-6,
            1e6,
            "Until a sign has given three rewards, its scale is at most this times the third largest of both signs."
        ),
        Number(
            "averaging_rate",
            1e-6,
            1,
            "How fast the deterministic policy, a moving average, follows the learning one; 1 is at once."
        ),
        ActionMasks,
        Number("target_rate", 1e-6, 1, "The share of the way that the target critic moves in each update."),
        Number(
            "box_entropy",
            -4,
            0.69,
            "The entropy, in nats, that the policy keeps in each continuous element. More explores more."
        ),
        Number(
            "choice_entropy",
            0,
            1,
            "The share of its greatest entropy that the policy keeps in its discrete choices."
        ),
        Backend,
        Threads,
        Device,
    ];
}
