using System.Collections.Immutable;
using WflGym.Agents.Rules;
using WflGym.Options;

namespace WflGym.Agents.Settings;

/// <summary>An agent's options with the preset filled in, and the sizes of its flattened spaces.</summary>
internal sealed class WflSettings
{
    private const int MostHiddenLayers = 8;

    /// <summary>Refuses options that contradict each other, and sizes past the limits.</summary>
    public WflSettings(
        OptionValues given,
        string? environmentId,
        long observationSize,
        int actionSize,
        AgentLimits limits
    )
    {
        Options = Resolve(given, environmentId, observationSize);
        HiddenSizes = [.. Options.Get<long[]>("hidden_sizes").Select(size => (int)size)];
        (BatchSize, ReplayCapacity) = ((int)Options.Get<long>("batch_size"), (int)Options.Get<long>("replay_capacity"));
        (BetaMixture, Gamma) = (Options.Get<double>("beta_mixture"), Options.Get<double>("gamma"));
        (LearningRate, ReplayRatio) = (Options.Get<double>("learning_rate"), Options.Get<double>("replay_ratio"));
        (LayerNorm, AdaTerm, PpoRpe) = (
            Options.Get<bool>("layer_norm"),
            Options.Get<bool>("adaterm"),
            Options.Get<bool>("ppo_rpe")
        );
        (CatSoft, L2C2, MinimumScale) = (
            Options.Get<bool>("cat_soft"),
            Options.Get<bool>("l2c2"),
            (float)Options.Get<double>("minimum_scale")
        );
        (Backend, Device, Threads) = (
            Options.Get<string>("backend"),
            Options.Get<string>("device"),
            (int)Options.Get<long>("threads")
        );
        CheckConsistency();
        CheckGains(observationSize);
        SizeLimits.Check(limits, observationSize, actionSize, HiddenSizes, BatchSize, ReplayCapacity);
        (ObservationSize, ActionSize) = ((int)observationSize, actionSize);
    }

    /// <summary>Every option with its value in force.</summary>
    public OptionValues Options { get; }

    public int ObservationSize { get; }

    public int ActionSize { get; }

    public ImmutableArray<int> HiddenSizes { get; }

    public int BatchSize { get; }

    public int ReplayCapacity { get; }

    public double BetaMixture { get; }

    public double Gamma { get; }

    public double LearningRate { get; }

    public double ReplayRatio { get; }

    public bool LayerNorm { get; }

    public bool NormaliseObservations => Options.Get<bool>("normalise_observations");

    /// <summary>One for each feature.</summary>
    public float[] ObservationGains =>
        GivenGains is []
            ? [.. Enumerable.Repeat(1f, ObservationSize)]
            : Array.ConvertAll(GivenGains, gain => (float)gain);

    public double OutputGain => Options.Get<double>("output_gain");

    public double InitialValue => Options.Get<double>("initial_value");

    public double InitialScale => Options.Get<double>("initial_scale");

    public float MinimumScale { get; }

    public bool AdaTerm { get; }

    public bool PpoRpe { get; }

    public bool CatSoft { get; }

    public bool L2C2 { get; }

    /// <summary>fused or torch, never auto.</summary>
    public string Backend { get; }

    public string Device { get; }

    public int Threads { get; }

    /// <summary>The widths of a critic, from its input to its output.</summary>
    public int[] CriticWidths => [ObservationSize, .. HiddenSizes, 1];

    /// <summary>The widths of a policy, whose outputs are the locations, then the scales, then the degrees of freedom.</summary>
    public int[] PolicyWidths => [ObservationSize, .. HiddenSizes, (2 * ActionSize) + 1];

    private double[] GivenGains => Options.Get<double[]>("observation_gains");

    public double BaseBeta(Sign sign) => Options.Get<double>(sign == Sign.Plus ? "beta_plus" : "beta_minus");

    private static OptionValues Resolve(OptionValues given, string? environmentId, long observationSize)
    {
        var values = Presets.Defaults(given.Get<string>("preset"), environmentId);
        if (
            given["normalise_observations"] is false
            || ((double[])values["observation_gains"]!).Length != observationSize
        )
        {
            // The preset's gains are for the task's own features, standardised. They must not get a wrapped task, or a raw one, refused.
            values["observation_gains"] = Array.Empty<double>();
        }

        foreach (var (name, value) in given.Where(option => option.Value is not null))
        {
            values[name] = value;
        }

        if (values["backend"] is "auto")
        {
            values["backend"] = values["device"] is "cpu" ? "fused" : "torch";
        }

        return OptionValues.Resolve(WflOptions.Specs, values);
    }

    private void CheckGains(long observationSize)
    {
        if (GivenGains.Length != 0 && GivenGains.Length != observationSize)
        {
            throw WflGymException.Invalid(
                $"Expected {observationSize} numbers in option 'observation_gains', one for each flattened feature, but got {GivenGains.Length}. Give [] for all ones."
            );
        }

        if (GivenGains.Length != 0 && !NormaliseObservations)
        {
            throw WflGymException.Invalid(
                $"Expected normalise_observations to be true beside option 'observation_gains', but it is false. Set it, or give [] for the gains."
            );
        }
    }

    private void CheckConsistency()
    {
        if (HiddenSizes.Length is 0 or > MostHiddenLayers)
        {
            throw WflGymException.Invalid(
                $"Expected 1 to {MostHiddenLayers} layers in option 'hidden_sizes', but got {HiddenSizes.Length}. Try [100, 100]."
            );
        }

        if (BatchSize > ReplayCapacity)
        {
            throw WflGymException.Invalid(
                $"Expected a batch_size of at most replay_capacity, {ReplayCapacity}, but got {BatchSize}. Lower the one or raise the other."
            );
        }

        if (
            Device.Split(':')
            is not (
                ["cpu" or "cuda" or "mps"]
                or ["cuda", [>= '0' and <= '9'] or [>= '1' and <= '9', >= '0' and <= '9']]
            )
        )
        {
            throw WflGymException.Invalid(
                $"Expected cpu, cuda, cuda:N or mps for option 'device', but got '{Spelling.Shorten(Device)}'. Leave it out for cpu."
            );
        }

        if (Backend == "fused" && Device != "cpu")
        {
            throw WflGymException.Invalid(
                $"Expected device cpu for the fused backend, but got '{Device}'. Choose the backend torch or auto."
            );
        }
    }
}
