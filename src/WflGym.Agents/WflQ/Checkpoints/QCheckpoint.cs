using System.Text.Json;
using System.Text.Json.Nodes;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Features;
using WflGym.Learning.Optimisers;
using static WflGym.Learning.Checkpoints.CheckpointReader;

namespace WflGym.Agents.WflQ.Checkpoints;

/// <summary>A snapshot in a checkpoint, in the format of docs/reference/formats.md.</summary>
internal static class QCheckpoint
{
    /// <summary>Ends the names of the averaged policy's tensors.</summary>
    public const string AverageSuffix = ".average";

    private const string TargetSuffix = ".target";
    private const string NoiseTensor = "exploration_noise";

    public static void Write(CheckpointWriter writer, QSnapshot snapshot)
    {
        var (learner, moments, scales) = snapshot;
        var summary = snapshot.Summary;
        var exploration = learner.Exploration;
        var manifest = writer.Manifest;
        manifest["transitions"] = snapshot.Transitions;
        manifest["evidence"] = (int)snapshot.Evidence;
        manifest["updates"] = learner.Updates;
        manifest["decay_start"] = learner.DecayStart;
        manifest["updates_owed"] = snapshot.UpdatesOwed;
        manifest["plus"] = ToJson(scales[(int)Sign.Plus], summary.ValuePlus, summary.WeightPlus);
        manifest["minus"] = ToJson(scales[(int)Sign.Minus], summary.ValueMinus, summary.WeightMinus);
        manifest["box"] = ToJson(exploration.Box, exploration.BoxEntropy);
        manifest["choice"] = ToJson(exploration.Choice, exploration.ChoiceEntropy);

        writer.Tensors.Add(CheckpointWriter.MomentsTensor, moments);
        writer.Tensors.Add(NoiseTensor, NdArray.Of<double>(snapshot.Noise));
        WriteNetwork(writer.Tensors, learner.Policy);
        WriteBeside(writer.Tensors, learner.Policy, AverageSuffix, learner.AveragePolicy);
        foreach (var (network, target) in learner.Critics)
        {
            WriteNetwork(writer.Tensors, network);
            WriteBeside(writer.Tensors, network, TargetSuffix, target);
        }
    }

    public static CheckpointContents? Describe(ReadOnlyMemory<byte> checkpoint, IReadOnlyList<Space> knownSpaces) =>
        CheckpointReader.Describe(checkpoint, WflQAgent.KindName, reader =>
            reader.Contents(QOptions.Specs, knownSpaces)
        );

    /// <summary>Whether it is of a format with one critic, no averaged policy and no noise.</summary>
    public static bool IsBeforeFormat4(CheckpointReader reader) => reader.Format < 4;

    public static Evidence EvidenceIn(CheckpointReader reader) =>
        IsBeforeFormat4(reader) ? Evidence.None : (Evidence)reader.Count("evidence");

    /// <summary>The width of its stored transitions.</summary>
    public static int RowFloats(CheckpointReader reader, QSettings settings)
    {
        int width = (2 * settings.ObservationSize) + settings.Actions.Width + QRow.ScalarFields;
        if (IsBeforeFormat4(reader))
        {
            return width - 1;
        }

        return reader.Option(QOptions.ActionMasks) is true ? width + (2 * settings.Actions.Choices) : width;
    }

    /// <summary>The agent's own settings, but with those that the checkpoint's networks depend on.</summary>
    /// <param name="reader">The checkpoint.</param>
    /// <param name="own">The agent's.</param>
    /// <param name="kept">Options that must stay as they are, if any must.</param>
    /// <param name="limits">How large it may be.</param>
    public static QSettings SettingsFor(CheckpointReader reader, QSettings own, OptionValues? kept, AgentLimits limits)
    {
        foreach (var spec in (ReadOnlySpan<OptionSpec>)[QOptions.HiddenSizes, QOptions.PolicyHiddenSizes])
        {
            RequireSame(spec.Name, reader.Option(spec), own.Options[spec.Name]);
        }

        own.Size.Check(limits, reader.ReplayRows, 1);
        var values = new Dictionary<string, object?>(own.Options)
        {
            ["observation_gains"] = reader.Option(SharedOptions.ObservationGains) ?? Array.Empty<double>(),
            ["critics"] = reader.Option(QOptions.Critics) ?? 1L,
            ["output_scale"] = reader.Option(QOptions.OutputScale) ?? 1.0,
            ["range_share"] = reader.Option(QOptions.RangeShare) ?? UnitFreeScaler.DefaultRangeShare,
        };
        foreach (string name in (ReadOnlySpan<string>)["critics", "output_scale"])
        {
            RequireSame(name, values[name], kept?[name] ?? values[name]);
        }

        values["observation_gains"] = kept?["observation_gains"] ?? values["observation_gains"];
        values["range_share"] = kept?["range_share"] ?? values["range_share"];
        return new QSettings(
            OptionValues.Resolve(QOptions.Specs, values),
            own.ObservationSize,
            own.ActionSpace,
            limits
        );
    }

    public static QSnapshot Read(CheckpointReader reader, QSettings settings)
    {
        var layout = QLearnerParameters.Initial(settings, new NumpyRandom(0));
        var box = reader.Manifest.GetProperty("box");
        var choice = reader.Manifest.GetProperty("choice");
        var policy = ReadNetwork(reader.Tensors, layout.Policy);
        var learner = new QLearnerParameters(
            [.. layout.Critics.Select(critic => ReadCritic(reader.Tensors, critic.Network))],
            policy,
            IsBeforeFormat4(reader) ? policy.Values : ReadBeside(reader.Tensors, policy, AverageSuffix),
            new Exploration(
                ReadTemperature(box),
                ReadTemperature(choice),
                Number(box, "entropy"),
                Number(choice, "entropy")
            ),
            reader.Count("updates")
        )
        {
            DecayStart = IsBeforeFormat4(reader) ? 0 : Math.Min(reader.Count("decay_start"), reader.Count("updates")),
        };

        var plus = reader.Manifest.GetProperty("plus");
        var minus = reader.Manifest.GetProperty("minus");
        var moments = reader.UnitFreeMoments(settings.ObservationSize);
        double[] storedGains = reader.Option(SharedOptions.ObservationGains) as double[] ?? [];
        if (!storedGains.SequenceEqual(settings.Options.Get<double[]>("observation_gains")))
        {
            moments = UnitFreeScaler.WithGains(moments, settings.ObservationGains);
        }

        return new(learner, moments, [ReadScale(plus), ReadScale(minus)])
        {
            Transitions = reader.Count("transitions"),
            Evidence = EvidenceIn(reader),
            Noise = IsBeforeFormat4(reader) ? [] : ReadNoise(reader.Tensors),

            // No more is owed than the stored steps can owe.
            UpdatesOwed = Math.Min(
                Magnitude(reader.Manifest, "updates_owed"),
                (settings.UpdatesPerStep * reader.ReplayRows) + 1
            ),
            Summary = new(
                Magnitude(plus, "value"),
                Magnitude(minus, "value"),
                Magnitude(plus, "update_weight"),
                Magnitude(minus, "update_weight")
            ),
        };
    }

    private static JsonObject ToJson(ValueScale scale, double value, double updateWeight) =>
        new()
        {
            ["largest_rewards"] = CheckpointWriter.ToJson(scale.Largest),
            ["mean_reward"] = scale.Mean,
            ["peak_mean_reward"] = scale.Peak,
            ["value"] = value,
            ["update_weight"] = updateWeight,
        };

    private static ValueScale ReadScale(JsonElement saved) =>
        new(Largest(saved, "largest_rewards"), Magnitude(saved, "mean_reward"), Magnitude(saved, "peak_mean_reward"));

    private static JsonObject ToJson(Temperature temperature, double entropy) =>
        new()
        {
            ["log_temperature"] = temperature.Log,
            ["mean"] = temperature.Mean,
            ["variance"] = temperature.Variance,
            ["entropy"] = entropy,
        };

    private static Temperature ReadTemperature(JsonElement saved) =>
        new(Number(saved, "log_temperature"), Number(saved, "mean"), Magnitude(saved, "variance"));

    private static double[] ReadNoise(SafeTensors tensors) =>
        tensors.Read(NoiseTensor, [tensors.ShapeOf(NoiseTensor).FirstOrDefault()], DType.Float64).ToDoubles();

    private static void WriteNetwork(SafeTensorsWriter tensors, AdamWState network)
    {
        WriteBeside(tensors, network, "", network.Values);
        WriteBeside(tensors, network, ".optimiser.mean", network.Means);
        WriteBeside(tensors, network, ".optimiser.variance", network.Variances);
    }

    private static void WriteBeside(SafeTensorsWriter tensors, AdamWState layout, string suffix, float[][] values)
    {
        foreach (var (index, tensor) in layout.Parameters.Index())
        {
            tensors.Add(tensor.Name + suffix, tensor.Shape, values[index]);
        }
    }

    private static CriticState ReadCritic(SafeTensors tensors, AdamWState layout) =>
        new(ReadNetwork(tensors, layout), ReadBeside(tensors, layout, TargetSuffix));

    private static AdamWState ReadNetwork(SafeTensors tensors, AdamWState layout)
    {
        float[][] variances = ReadBeside(tensors, layout, ".optimiser.variance");
        AtLeast(0, variances.Min(variance => variance.Min()));
        return new(
            [
                .. layout.Parameters.Select(tensor =>
                    tensor with
                    {
                        Values = tensors.ReadFloats(tensor.Name, tensor.Shape),
                    }
                ),
            ],
            ReadBeside(tensors, layout, ".optimiser.mean"),
            variances
        );
    }

    private static float[][] ReadBeside(SafeTensors tensors, AdamWState layout, string suffix) =>
        [.. layout.Parameters.Select(tensor => tensors.ReadFloats(tensor.Name + suffix, tensor.Shape))];
}
