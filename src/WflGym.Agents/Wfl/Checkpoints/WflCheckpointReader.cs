using System.Text.Json;
using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Rules;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Features;
using WflGym.Learning.Optimisers;
using static WflGym.Learning.Checkpoints.CheckpointReader;

namespace WflGym.Agents.Wfl.Checkpoints;

/// <summary>Reads a checkpoint of any format for one agent, or refuses it with the cause.</summary>
internal sealed class WflCheckpointReader
{
    private readonly CheckpointReader _reader;
    private readonly WflSettings _own;
    private readonly AgentLimits _limits;

    public WflCheckpointReader(CheckpointReader reader, WflSettings own, AgentLimits limits)
    {
        _reader = reader;
        _own = own;
        _limits = limits;

        int[] hiddenSizes = HiddenSizes(reader);
        WflSettings.SizeOf(own.ObservationSize, own.ActionSize, hiddenSizes).Check(limits, reader.ReplayRows, 1);
        foreach (var (name, saved) in ShapingOptions(reader))
        {
            RequireSame(name, saved, own.Options[name]);
        }
    }

    public static CheckpointContents? Describe(ReadOnlyMemory<byte> checkpoint, IReadOnlyList<Space> knownSpaces) =>
        CheckpointReader.Describe(checkpoint, WflAgent.KindName, reader =>
        {
            var contents = reader.Contents(WflOptions.Specs, knownSpaces);
            if (reader.Format >= 3)
            {
                return contents;
            }

            // The agents that wrote these formats did not have the option, and computed as it does when off.
            var options = ShapingOptions(reader);
            options[WflOptions.UnitFree.Name] = false;
            return contents with
            {
                Options = options,
                MissingOptions = [WflOptions.BetaMixture.Name, WflOptions.MinimumScale.Name],
            };
        });

    /// <summary>The agent's own settings, but with those that the checkpoint's policy acted by.</summary>
    /// <param name="kept">Options that the user gave on purpose, which win where the networks allow it.</param>
    public WflSettings SettingsForActing(OptionValues? kept)
    {
        var values = new Dictionary<string, object?>(_own.Options);
        foreach (var spec in (ReadOnlySpan<OptionSpec>)[WflOptions.BetaMixture, WflOptions.MinimumScale])
        {
            values[spec.Name] = kept?[spec.Name] ?? _reader.Option(spec) ?? values[spec.Name];
        }

        foreach (var spec in (ReadOnlySpan<OptionSpec>)[WflOptions.Squash, WflOptions.ValueHead])
        {
            values[spec.Name] = _reader.Option(spec) ?? spec.Default;
        }

        values["observation_gains"] = _reader.Option(SharedOptions.ObservationGains) ?? values["observation_gains"];
        values["unit_free"] = _reader.Option(WflOptions.UnitFree) ?? false;
        if (_reader.Format < 3)
        {
            values["replay_every_step"] = kept?["replay_every_step"] ?? false;
        }

        return new WflSettings(
            OptionValues.Resolve(WflOptions.Specs, values),
            _own.ObservationSize,
            _own.ActionSize,
            _limits
        );
    }

    public WflSnapshot Snapshot(WflSettings settings)
    {
        var layout = LearnerParameters.Initial(settings, new NumpyRandom(0));
        var moments = settings.NormaliseObservations ? ReadMoments(settings) : null;
        bool isBeforeFormat3 = _reader.Format < 3;
        return new(ReadSign(Sign.Plus, layout), ReadSign(Sign.Minus, layout), moments)
        {
            Transitions = _reader.Count("transitions"),
            FreshTransitions = isBeforeFormat3 ? 0 : _reader.Count("fresh_transitions"),
            LargestRewards = isBeforeFormat3 ? default : Largest(_reader.Manifest, "largest_rewards"),
        };
    }

    private static int[] HiddenSizes(CheckpointReader reader) =>
        [.. reader.Manifest.GetProperty("hidden_sizes").EnumerateArray().Select(size => size.GetInt32())];

    /// <summary>The options that shape the agent's state. Every format holds them.</summary>
    private static Dictionary<string, object?> ShapingOptions(CheckpointReader reader) =>
        new()
        {
            ["hidden_sizes"] = Array.ConvertAll(HiddenSizes(reader), size => (long)size),
            ["layer_norm"] = reader.Manifest.GetProperty("layer_norm").GetBoolean(),
            ["normalise_observations"] = reader.Tensors.Contains(CheckpointWriter.MomentsTensor),
            ["adaterm"] = reader.Manifest.GetProperty("adaterm").GetBoolean(),
        };

    private SignSnapshot ReadSign(Sign sign, LearnerParameters layout)
    {
        var saved = _reader.Manifest.GetProperty(sign.Name());
        var degrees = saved.GetProperty("degrees");
        var learner = new LearnerParameters(
            [.. layout.Critic.Select(parameter => ReadParameter(sign, parameter, degrees))],
            [.. layout.Policy.Select(parameter => ReadParameter(sign, parameter, degrees))],
            new PpoRpe(Magnitude(saved, "threshold_peak"), Magnitude(saved, "threshold_level")),
            _reader.Count("updates")
        );
        var summary = new UpdateSummary(
            Number(saved, "value"),
            Magnitude(saved, "update_weight"),
            Magnitude(saved, "density_ratio"),
            Magnitude(saved, "policy_scale")
        );
        return new(learner, new RewardScale(Magnitude(saved, "sigma"), Magnitude(saved, "sigma_max")), summary);
    }

    private ParameterState ReadParameter(Sign sign, ParameterState expected, JsonElement degrees)
    {
        string name = $"{sign.Name()}.{expected.Name}";
        return expected with
        {
            Values = _reader.Tensors.ReadFloats(name, expected.Shape),
            Optimiser = ReadTracker($"{name}.optimiser"),
            Target = expected.Target is null ? null : ReadTracker($"{name}.target"),
        };

        TrackerState ReadTracker(string key)
        {
            float[] mean = _reader.Tensors.ReadFloats($"{key}.mean", expected.Shape);
            float[] variance = _reader.Tensors.ReadFloats($"{key}.variance", expected.Shape);
            AtLeast(0, variance.Min());
            return new(mean, variance, AtLeast(1, degrees.GetProperty(key).GetDouble()));
        }
    }

    private NdArray ReadMoments(WflSettings settings)
    {
        int size = settings.ObservationSize;
        if (settings.UnitFree)
        {
            return _reader.UnitFreeMoments(size);
        }

        // Format 1 has no row of gains, and its networks learned with all of them at 1.
        bool hasGains = _reader.Format > 1;
        float[] saved = _reader.Tensors.ReadFloats(CheckpointWriter.MomentsTensor, [hasGains ? 3 : 2, size]);
        float[] moments = hasGains ? saved : [.. saved, .. Enumerable.Repeat(1f, size)];
        AtLeast(0, moments[size..].Min());
        return NdArray.Of<float>(moments, [OffsetScaler.StateRows, size]);
    }
}
