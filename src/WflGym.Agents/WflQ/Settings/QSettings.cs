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
    private readonly float _punishmentWeight;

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
        Sensations = [new(BaseBeta(Sign.Plus)), new(BaseBeta(Sign.Minus))];
        _punishmentWeight = (float)options.Get<double>("punishment_weight");
        WeightDecay = options.Get<double>("weight_decay");
        UpdatesPerStep = options.Get<double>("updates_per_step");
        LearningStarts = (int)options.Get<long>("learning_starts");
        TargetRate = (float)options.Get<double>("target_rate");
        BoxEntropyTarget = options.Get<double>("box_entropy") * Actions.Continuous;
        ChoiceEntropyTarget =
            options.Get<double>("choice_entropy") * Actions.Factors.Sum(factor => Math.Log(factor.Choices));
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
    public Sensation[] Sensations { get; }

    public double WeightDecay { get; }

    public double UpdatesPerStep { get; }

    public int LearningStarts { get; }

    public float TargetRate { get; }

    /// <summary>Over all Box elements together.</summary>
    public double BoxEntropyTarget { get; }

    /// <summary>Over all factors together.</summary>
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
        double units = criticUnits.Concat(policyUnits).Sum(size => (double)size);
        return new(critic + policy, inputs, inputs + features + QRow.ScalarFields, (12 * inputs) + (3 * units));
    }

    public double RateAt(long updates) => LearningRate * Recipe.RateShare(updates);

    /// <summary>
    /// What one sign's felt value counts for in an action's worth: σ / σ_max, negative for punishment.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public float WorthWeight(int sign, QBatch batch) =>
        batch.SignWeights[sign] * (sign == (int)Sign.Plus ? 1 : -_punishmentWeight);
}
