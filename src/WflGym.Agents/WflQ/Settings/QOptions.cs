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
        BetaPlus,
        BetaMinus,
        Number(
            "punishment_weight",
            0,
            1e6,
            "How much more than reward the policy minds punishment; 1 is the task's own balance."
        ),
        Gamma,
        LearningRate,
        Number("weight_decay", 0, 100, "AdamW's decay of the parameters, as a multiple of the learning rate."),
        HiddenSizes,
        PolicyHiddenSizes,
        ObservationGains,
        BatchSize,
        Number("updates_per_step", 0, 1000, "The critic's updates for each observed step. It may be a fraction."),
        Count("learning_starts", 1_000_000_000, "Transitions that are stored before the first update."),
        ReplayCapacity,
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
