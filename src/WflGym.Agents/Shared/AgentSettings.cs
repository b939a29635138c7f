using System.Collections.Immutable;
using System.Text.RegularExpressions;
using WflGym.Agents.Plugin;
using WflGym.Options;

namespace WflGym.Agents.Shared;

/// <summary>
/// The resolved options that every algorithm has. Making one refuses those that contradict each other.
/// </summary>
internal abstract partial class AgentSettings
{
    private const int MostHiddenLayers = 8;

    protected AgentSettings(OptionValues options, long observationSize)
    {
        Options = options;
        ObservationSize = int.CreateSaturating(observationSize);
        HiddenSizes = LayersOf("hidden_sizes");
        BatchSize = (int)options.Get<long>("batch_size");
        ReplayCapacity = (int)options.Get<long>("replay_capacity");
        Gamma = options.Get<double>("gamma");
        LearningRate = options.Get<double>("learning_rate");
        Device = options.Get<string>("device");
        UsesTorch = options.Get<string>("backend") == "torch";
        CheckBatchSize();
        CheckDevice();
        CheckGains();
    }

    /// <summary>Every option with its value in force.</summary>
    public OptionValues Options { get; }

    /// <summary>Those that shape results, which a checkpoint stores.</summary>
    public Dictionary<string, object?> StoredOptions =>
        Options.Where(option => option.Key is not ("preset" or "backend" or "device" or "threads")).ToDictionary();

    /// <summary>The length of a flattened observation.</summary>
    public int ObservationSize { get; }

    public ImmutableArray<int> HiddenSizes { get; }

    public int BatchSize { get; }

    public int ReplayCapacity { get; }

    public double Gamma { get; }

    public double LearningRate { get; }

    public string Device { get; }

    public bool UsesTorch { get; }

    public abstract AgentSize Size { get; }

    /// <summary>The description of an agent with these settings.</summary>
    public virtual AgentDescription Describe(AgentDescription agent) =>
        agent with
        {
            Options = Options,
            Objective = Objective.Of(this),
        };

    /// <summary>One for each feature.</summary>
    public double[] ObservationGains => GivenGains is [] ? [.. Enumerable.Repeat(1.0, ObservationSize)] : GivenGains;

    protected double[] GivenGains => Options.Get<double[]>("observation_gains");

    public double BaseBeta(Sign sign) => Options.Get<double>(sign == Sign.Plus ? "beta_plus" : "beta_minus");

    public ILearnerBackend LoadBackend() => UsesTorch ? TorchPlugin.Load() : FusedBackend.Widest;

    protected ImmutableArray<int> LayersOf(string option)
    {
        long[] sizes = Options.Get<long[]>(option);
        if (sizes.Length is 0 or > MostHiddenLayers)
        {
            throw WflGymException.Invalid(
                $"Expected 1 to {MostHiddenLayers} layers in option '{option}', but got {sizes.Length}. Try [100, 100]."
            );
        }

        return [.. sizes.Select(size => (int)size)];
    }

    [GeneratedRegex(@"\A(cpu|mps|cuda(:[1-9]?[0-9])?)\z")]
    private static partial Regex DeviceName();

    private void CheckBatchSize()
    {
        if (BatchSize > ReplayCapacity)
        {
            throw WflGymException.Invalid(
                $"Expected a batch_size of at most replay_capacity, {ReplayCapacity}, but got {BatchSize}.",
                $"Lower the one or raise the other."
            );
        }
    }

    private void CheckDevice()
    {
        if (Device == "cpu")
        {
            return;
        }

        if (!DeviceName().IsMatch(Device))
        {
            throw WflGymException.Invalid(
                $"Expected cpu, cuda, cuda:N or mps for option 'device', but got '{Spelling.Shorten(Device)}'.",
                $"Leave it out for cpu."
            );
        }

        if (!UsesTorch)
        {
            throw WflGymException.Invalid(
                $"Expected device cpu for the fused backend, but got '{Device}'. Choose the backend torch or auto."
            );
        }
    }

    private void CheckGains()
    {
        if (GivenGains.Length != 0 && GivenGains.Length != ObservationSize)
        {
            throw WflGymException.Invalid(
                $"Expected {ObservationSize} numbers in option 'observation_gains', one for each flattened feature,",
                $"but got {GivenGains.Length}. Give [] for all ones."
            );
        }
    }
}
