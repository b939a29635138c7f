using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Rules;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;
using WflGym.Learning.Networks;

namespace WflGym.Agents.WflQ.Settings;

/// <summary>A wfl-q agent's resolved options, and the sizes that follow from them and its spaces.</summary>
internal sealed class QSettings : AgentSettings
{
    // Below this many multiply-adds in a critic's pass, handing it to another thread costs more than it saves.
    private const long LeastWorkForThread = 400_000;

    private readonly float _punishmentWeight;
    private readonly float _pessimism;
    private readonly double _decayUpdates;
    private readonly double _averagingRate;

    /// <summary>Refuses options that contradict each other, and sizes past the limits.</summary>
    public QSettings(OptionValues options, long observationSize, Space actionSpace, AgentLimits limits)
        : base(options, observationSize)
    {
        var policyHiddenSizes = LayersOf("policy_hidden_sizes");
        Size = SizeOf(options, observationSize, actionSpace);
        Size.Check(limits, ReplayCapacity, BatchSize);

        ActionSpace = actionSpace;
        Actions = ActionLayout.Of(actionSpace);
        Critic = new([ObservationSize + Actions.Width, .. HiddenSizes, 2], LayerNorm: true);
        Policy = new([ObservationSize, .. policyHiddenSizes, Actions.PolicyOutputs], LayerNorm: true);
        Utilities = [new(BaseBeta(Sign.Plus)), new(BaseBeta(Sign.Minus))];
        _punishmentWeight = (float)options.Get<double>("punishment_weight");
        _decayUpdates = options.Get<double>("decay_updates");
        _averagingRate = options.Get<double>("averaging_rate");
        Critics = (int)options.Get<long>("critics");
        _pessimism = (float)options.Get<double>("pessimism");
        ReturnSteps = (int)options.Get<long>("return_steps");
        RandomSteps = options.Get<long>("random_steps");
        NoiseCorrelation = options.Get<double>("noise_correlation");
        OutputScale = (float)options.Get<double>("output_scale");
        PolicyDelay = (int)options.Get<long>("policy_delay");
        DetectsSplitRewards = options.Get<bool>("detect_split_rewards");
        DetectsTerminations = options.Get<bool>("detect_terminations");
        EchoGain = options.Get<double>("echo_gain");
        RelevanceGain = options.Get<double>("relevance_gain");
        RandomCorrelation = options.Get<double>("random_correlation");
        RecentShare = options.Get<double>("recent_share");
        OutlierRatio = options.Get<double>("outlier_ratio");
        MaskSize = options.Get<bool>("action_masks") ? Actions.Choices : 0;
        WeightDecay = options.Get<double>("weight_decay");
        UpdatesPerStep = options.Get<double>("updates_per_step");
        LearningStarts = (int)options.Get<long>("learning_starts");
        TargetRate = (float)options.Get<double>("target_rate");
        BoxEntropyTarget = options.Get<double>("box_entropy") * Actions.Continuous;
        ChoiceEntropyShare = options.Get<double>("choice_entropy");
        ChoiceEntropyTarget = ChoiceEntropyShare * Actions.Factors.Sum(factor => Math.Log(factor.Choices));
        if (LearningStarts > ReplayCapacity)
        {
            throw WflGymException.Invalid(
                $"Expected a learning_starts of at most replay_capacity, {ReplayCapacity}, but got {LearningStarts}.",
                $"Lower the one or raise the other."
            );
        }
    }

    public override AgentSize Size { get; }

    public Space ActionSpace { get; }

    public ActionLayout Actions { get; }

    /// <summary>It takes the observation and then the action, and has an output for each sign.</summary>
    public NetworkShape Critic { get; }

    public NetworkShape Policy { get; }

    /// <summary>By sign.</summary>
    public WeberFechnerUtility[] Utilities { get; }

    public int Critics { get; }

    public bool LearnsOnTwoThreads =>
        Critics == 2 && Options.Get<long>("threads") > 1 && Critic.MultiplyAdds * BatchSize >= LeastWorkForThread;

    public float OutputScale { get; }

    public int PolicyDelay { get; }

    public bool DetectsSplitRewards { get; }

    public bool DetectsTerminations { get; }

    public int ReturnSteps { get; }

    public long RandomSteps { get; }

    public double RandomCorrelation { get; }

    public double NoiseCorrelation { get; }

    public double EchoGain { get; }

    public double RelevanceGain { get; }

    public double RecentShare { get; }

    public double OutlierRatio { get; }

    /// <summary>The flags in an action mask, one for each choice of each factor; 0 if it takes no masks.</summary>
    public int MaskSize { get; }

    public double WeightDecay { get; }

    public double UpdatesPerStep { get; }

    public int LearningStarts { get; }

    public float TargetRate { get; }

    /// <summary>Over all Box elements together.</summary>
    public double BoxEntropyTarget { get; }

    public double ChoiceEntropyShare { get; }

    /// <summary>Over all factors together, where every choice is allowed.</summary>
    public double ChoiceEntropyTarget { get; }

    public static AgentSize SizeOf(OptionValues options, double features, Space actionSpace)
    {
        var (continuous, choices) = ActionLayout.Measure(actionSpace);
        int[] criticUnits = Array.ConvertAll(options.Get<long[]>("hidden_sizes"), size => (int)size);
        int[] policyUnits = Array.ConvertAll(options.Get<long[]>("policy_hidden_sizes"), size => (int)size);
        double inputs = features + continuous + choices;
        double critic = NetworkShape.CountParameters(inputs, criticUnits, 2);
        double policy = NetworkShape.CountParameters(features, policyUnits, (2 * continuous) + choices);

        // Inputs stand in the batch, in both networks and transposed. A unit has its sum, activation and transpose.
        long critics = options.Get<long>("critics");
        double units = (critics * criticUnits.Sum(size => (double)size)) + policyUnits.Sum(size => (double)size);
        double masks = options.Get<bool>("action_masks") ? 2 * choices : 0;
        double row = inputs + features + QRow.ScalarFields + masks;
        return new((critics * critic) + policy, inputs, row, (12 * inputs) + (3 * units));
    }

    public override AgentDescription Describe(AgentDescription agent)
    {
        double weight = Options.Get<double>("punishment_weight");
        string objective = Objective.Of(this, weight);
        string plain = Objective.ExpectedReturn(weight);
        bool isOpen = DetectsSplitRewards && objective != plain;
        return base.Describe(agent) with
        {
            LearnsDuringEpisodes = true,
            OverlapsSteps = Options.Get<bool>("overlap_steps"),
            UsesActionMasks = MaskSize > 0,
            Objective = isOpen ? $"{plain}; if a step gives both r⁺ and r⁻, {objective}" : objective,
        };
    }

    public double RateAt(long updates) => LearningRate * Recipe.RateShare(updates, _decayUpdates);

    /// <summary>The average spans at most a twentieth of the policy's steps, so that it keeps up early on.</summary>
    public float AveragingRateAt(long policySteps) => (float)Math.Clamp(20.0 / policySteps, _averagingRate, 1);

    /// <summary>
    /// What one sign's utility counts for in an action's: σ / σ_max, negative for punishment.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public float UtilityWeight(int sign, QBatch batch) =>
        batch.SignWeights[sign] * (sign == (int)Sign.Plus ? 1 : -_punishmentWeight);

    /// <summary>
    /// Where every step only costs, the task is to find its end, and overrating the cost of untried choices hides that.
    /// A few choices cannot seek out a critic's errors as a continuous policy does, so they then get the critics' mean.
    /// </summary>
    public float Pessimism(QBatch batch) =>
        Actions.Continuous == 0 && batch.SignWeights[(int)Sign.Plus] == 0 ? 0.5f : _pessimism;
}
