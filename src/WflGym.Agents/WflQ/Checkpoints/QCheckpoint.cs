using System.Text.Json;
using System.Text.Json.Nodes;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Optimisers;
using static WflGym.Learning.Checkpoints.CheckpointReader;

namespace WflGym.Agents.WflQ.Checkpoints;

/// <summary>A snapshot in a checkpoint, in the format of docs/learners.md.</summary>
internal static class QCheckpoint
{
    public static void Write(CheckpointWriter writer, QSnapshot snapshot)
    {
        var (learner, moments, scales) = snapshot;
        var summary = snapshot.Summary;
        var exploration = learner.Exploration;
        var manifest = writer.Manifest;
        manifest["transitions"] = snapshot.Transitions;
        manifest["updates"] = learner.Updates;
        manifest["updates_owed"] = snapshot.UpdatesOwed;
        manifest["plus"] = ToJson(scales[(int)Sign.Plus], summary.ValuePlus, summary.WeightPlus);
        manifest["minus"] = ToJson(scales[(int)Sign.Minus], summary.ValueMinus, summary.WeightMinus);
        manifest["box"] = ToJson(exploration.Box, exploration.BoxEntropy);
        manifest["choice"] = ToJson(exploration.Choice, exploration.ChoiceEntropy);

        writer.Tensors.Add(CheckpointWriter.MomentsTensor, moments);
        WriteNetwork(writer.Tensors, learner.Critic);
        WriteNetwork(writer.Tensors, learner.Policy);
        foreach (var (tensor, target) in learner.Critic.Parameters.Zip(learner.Target))
        {
            writer.Tensors.Add($"{tensor.Name}.target", tensor.Shape, target);
        }
    }

    /// <summary>The agent's own settings, but with the gains that the checkpoint's networks learned with.</summary>
    public static QSettings SettingsFor(CheckpointReader reader, QSettings own, AgentLimits limits)
    {
        foreach (var spec in (ReadOnlySpan<OptionSpec>)[QOptions.HiddenSizes, QOptions.PolicyHiddenSizes])
        {
            RequireSame(spec.Name, reader.Option(spec), own.Options[spec.Name]);
        }

        own.Size.Check(limits, reader.ReplayRows, 1);
        var values = new Dictionary<string, object?>(own.Options)
        {
            ["observation_gains"] = reader.Option(SharedOptions.ObservationGains) ?? Array.Empty<double>(),
        };
        return new QSettings(
            OptionValues.Resolve(QOptions.Specs, values),
            own.ObservationSize,
            own.ActionSpace,
            limits
        );
    }

    public static QSnapshot Read(CheckpointReader reader, QSettings settings)
    {
        var layout = QLearnerState.Initial(settings, new NumpyRandom(0));
        var box = reader.Manifest.GetProperty("box");
        var choice = reader.Manifest.GetProperty("choice");
        var learner = new QLearnerState(
            ReadNetwork(reader.Tensors, layout.Critic),
            ReadBeside(reader.Tensors, layout.Critic, ".target"),
            ReadNetwork(reader.Tensors, layout.Policy),
            new Exploration(
                ReadTemperature(box),
                ReadTemperature(choice),
                Number(box, "entropy"),
                Number(choice, "entropy")
            ),
            reader.Count("updates")
        );

        var plus = reader.Manifest.GetProperty("plus");
        var minus = reader.Manifest.GetProperty("minus");
        return new(learner, reader.UnitFreeMoments(settings.ObservationSize), [ReadScale(plus), ReadScale(minus)])
        {
            Transitions = reader.Count("transitions"),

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

    private static void WriteNetwork(SafeTensorsWriter tensors, AdamWState network)
    {
        foreach (var (index, tensor) in network.Parameters.Index())
        {
            tensors.Add(tensor.Name, tensor.Shape, tensor.Values);
            tensors.Add($"{tensor.Name}.optimiser.mean", tensor.Shape, network.Means[index]);
            tensors.Add($"{tensor.Name}.optimiser.variance", tensor.Shape, network.Variances[index]);
        }
    }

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
