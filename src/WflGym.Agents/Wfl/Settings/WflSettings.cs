using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Networks;

namespace WflGym.Agents.Wfl.Settings;

/// <summary>A wfl agent's resolved options, and the sizes that follow from them and its spaces.</summary>
internal sealed class WflSettings : AgentSettings
{
    /// <summary>Refuses options that contradict each other, and sizes past the limits.</summary>
    public WflSettings(OptionValues options, long observationSize, int actionSize, AgentLimits limits)
        : base(options, observationSize)
    {
        ActionSize = actionSize;
        BetaMixture = options.Get<double>("beta_mixture");
        ReplayRatio = options.Get<double>("replay_ratio");
        MinimumScale = (float)options.Get<double>("minimum_scale");
        LayerNorm = options.Get<bool>("layer_norm");
        UnitFree = options.Get<bool>("unit_free");
        ReplaysEveryStep = options.Get<bool>("replay_every_step");
        AdaTerm = options.Get<bool>("adaterm");
        PpoRpe = options.Get<bool>("ppo_rpe");
        CatSoft = options.Get<bool>("cat_soft");
        L2C2 = options.Get<bool>("l2c2");
        GainBeforeTanh = WflOptions.GainBeforeTanh(options[WflOptions.Squash.Name]);
        HasLinearValues = WflOptions.IsLinear(options[WflOptions.ValueHead.Name]);
        Threads = (int)options.Get<long>("threads");
        if (GivenGains.Length != 0 && !NormaliseObservations)
        {
            throw WflGymException.Invalid(
                $"Expected normalise_observations to be true beside option 'observation_gains', but it is false.",
                $"Set it, or give [] for the gains."
            );
        }

        Size = SizeOf(observationSize, actionSize, HiddenSizes);
        Size.Check(limits, ReplayCapacity, BatchSize);
    }

    public override AgentSize Size { get; }

    public int ActionSize { get; }

    /// <summary>The raw action, then ln b of it.</summary>
    public int TraceSize => ActionSize + 1;

    /// <summary>The floats that <see cref="ILearner.Evaluate"/> gives for one observation.</summary>
    public int EvaluationSize => (2 * ActionSize) + 2;

    public double BetaMixture { get; }

    public double ReplayRatio { get; }

    public bool ReplaysEveryStep { get; }

    public bool LayerNorm { get; }

    public bool NormaliseObservations => Options.Get<bool>("normalise_observations");

    public bool UnitFree { get; }

    public double OutputGain => Options.Get<double>("output_gain");

    public double InitialValue => Options.Get<double>("initial_value");

    public double InitialScale => Options.Get<double>("initial_scale");

    public float MinimumScale { get; }

    public bool AdaTerm { get; }

    public bool PpoRpe { get; }

    public bool CatSoft { get; }

    public bool L2C2 { get; }

    /// <inheritdoc cref="WflOptions.GainBeforeTanh"/>
    public double GainBeforeTanh { get; }

    /// <summary>Whether U is a critic's output itself, and so may be negative, or else its softplus.</summary>
    public bool HasLinearValues { get; }

    public int Threads { get; }

    public NetworkShape Critic => new([ObservationSize, .. HiddenSizes, 1], LayerNorm);

    /// <summary>Its outputs are the locations, then the scales, then the degrees of freedom.</summary>
    public NetworkShape Policy => new([ObservationSize, .. HiddenSizes, (2 * ActionSize) + 1], LayerNorm);

    public static AgentSize SizeOf(double features, double actions, IReadOnlyList<int> hiddenSizes)
    {
        double critic = NetworkShape.CountParameters(features, hiddenSizes, 1);
        double policy = NetworkShape.CountParameters(features, hiddenSizes, (2 * actions) + 1);
        double rowFloats = (2 * features) + actions + TransitionRow.ScalarFields;

        // About 40 floats for each unit: activations and gradients, of two states, in six networks.
        double units = features + hiddenSizes.Sum(size => (double)size) + (2 * actions) + 2;
        return new(2 * (critic + policy), features, rowFloats, 40 * units);
    }
}
