using System.Globalization;
using System.Text.Json;
using WflGym.Agents.Learning;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Checkpoints;

/// <summary>Reads a checkpoint for one agent, or refuses it with the cause. No size in its header is trusted.</summary>
internal static class CheckpointReader
{
    public static AgentSnapshot Read(
        ReadOnlyMemory<byte> checkpoint,
        AgentDescription agent,
        WflSettings settings,
        AgentLimits limits
    )
    {
        try
        {
            var file = new SafeTensors(checkpoint);
            var manifest = ReadManifest(file);
            int rows = file.ShapeOf(CheckpointManifest.ReplayTensor).FirstOrDefault();
            SizeLimits.Check(limits, settings.ObservationSize, settings.ActionSize, manifest.HiddenSizes, 1, rows);
            CheckIdentity(manifest, file.Contains(CheckpointManifest.MomentsTensor), agent, settings);

            var layout = AgentSnapshot.Initial(settings, 0);
            return new(
                ReadSign(file, Sign.Plus, manifest.Plus, manifest.Updates, layout.Plus.Learner),
                ReadSign(file, Sign.Minus, manifest.Minus, manifest.Updates, layout.Minus.Learner),
                file.Read(CheckpointManifest.ReplayTensor, [rows, layout.Replay.Shape[1]]),
                settings.NormaliseObservations ? ReadMoments(file, manifest.Format, settings.ObservationSize) : null,
                (long)AtLeast(0, manifest.Transitions),
                (ReadHex(manifest.RandomState), ReadHex(manifest.RandomIncrement))
            );
        }
        catch (Exception error) when (SafeTensors.IsMalformed(error))
        {
            string cause = error is InvalidDataException ? error.Message : "Its header is malformed.";
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                $"The checkpoint is damaged, or is not one of a wfl agent. {cause} Use another copy or an earlier one.",
                error
            );
        }
    }

    private static CheckpointManifest ReadManifest(SafeTensors file)
    {
        // The version comes first, because a later format may check itself in another way.
        var json = JsonElement.Parse(file.Text);
        if (json.GetProperty("format").GetInt32() is (< 1 or > CheckpointManifest.CurrentFormat) and var format)
        {
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                Invariant(
                    $"Expected a checkpoint of format 1 to {CheckpointManifest.CurrentFormat}, but got format {format}. Upgrade WflGym to read a newer one."
                )
            );
        }

        file.VerifyChecksum();
        return json.Deserialize(CheckpointJson.Default.CheckpointManifest)!;
    }

    private static void CheckIdentity(
        CheckpointManifest manifest,
        bool hasMoments,
        AgentDescription agent,
        WflSettings settings
    )
    {
        Require("kind", manifest.Kind, agent.Kind);
        RequireSpace("observation space", manifest.ObservationSpace, SpaceIdentity.Of(agent.ObservationSpace));
        RequireSpace("action space", manifest.ActionSpace, SpaceIdentity.Of(agent.ActionSpace));
        Require("hidden_sizes", manifest.HiddenSizes, settings.HiddenSizes);
        Require("layer_norm", manifest.LayerNorm, settings.LayerNorm);
        Require("normalise_observations", hasMoments, settings.NormaliseObservations);
        Require("adaterm", manifest.Adaterm, settings.AdaTerm);

        static void Require(string what, object saved, object own)
        {
            if (OptionValues.Format(saved) != OptionValues.Format(own))
            {
                throw Mismatch(
                    what,
                    OptionValues.Format(saved),
                    OptionValues.Format(own),
                    $"Create the agent with the checkpoint's {what}."
                );
            }
        }

        static void RequireSpace(string what, SpaceIdentity saved, SpaceIdentity own)
        {
            if (saved.Digest != own.Digest)
            {
                throw Mismatch(
                    what,
                    saved.Text,
                    saved.Text == own.Text ? "one whose bounds differ in detail" : own.Text,
                    "Use the environment that it was trained on."
                );
            }
        }

        static WflGymException Mismatch(string what, string saved, string own, string advice) =>
            new(
                ErrorReason.BadCheckpoint,
                $"The checkpoint is for {what} {saved[..Math.Min(saved.Length, 400)]}, but this agent has {own}. {advice}"
            );
    }

    private static SignSnapshot ReadSign(
        SafeTensors file,
        Sign sign,
        SignManifest saved,
        long updates,
        LearnerState layout
    )
    {
        var threshold = new PpoRpe(AtLeast(0, saved.ThresholdPeak), AtLeast(0, saved.ThresholdLevel));
        return new(
            new LearnerState(
                [.. layout.Critic.Select(ReadParameter)],
                [.. layout.Policy.Select(ReadParameter)],
                threshold,
                (long)AtLeast(0, updates)
            ),
            new RewardScale(AtLeast(0, saved.Sigma), AtLeast(0, saved.SigmaMax)),
            new UpdateSummary(
                AtLeast(0, saved.Value),
                AtLeast(0, saved.UpdateWeight),
                AtLeast(0, saved.DensityRatio),
                AtLeast(0, saved.PolicyScale)
            )
        );

        ParameterState ReadParameter(ParameterState expected)
        {
            string name = $"{sign.Name()}.{expected.Name}";
            return expected with
            {
                Values = ReadTensor(name),
                Optimiser = ReadTracker($"{name}.{CheckpointManifest.OptimiserPart}"),
                Target = expected.Target is null ? null : ReadTracker($"{name}.{CheckpointManifest.TargetPart}"),
            };

            float[] ReadTensor(string key) => file.Read(key, expected.Shape).AsSpan<float>().ToArray();

            TrackerState ReadTracker(string key)
            {
                float[] variance = ReadTensor($"{key}.variance");
                AtLeast(0, variance.Min());
                return new(ReadTensor($"{key}.mean"), variance, AtLeast(1, saved.Degrees[key]));
            }
        }
    }

    private static NdArray ReadMoments(SafeTensors file, int format, int size)
    {
        // Format 1 has no row of gains, and its networks learned with all of them at 1.
        var moments =
            format == 1
                ? NdArray.Of<float>(
                    [
                        .. file.Read(CheckpointManifest.MomentsTensor, [2, size]).AsSpan<float>(),
                        .. Enumerable.Repeat(1f, size),
                    ],
                    [3, size]
                )
                : file.Read(CheckpointManifest.MomentsTensor, [3, size]);
        AtLeast(0, moments.ToDoubles()[size..].Min());
        return moments;
    }

    private static double AtLeast(double least, double value) =>
        value >= least && double.IsFinite(value)
            ? value
            : throw new InvalidDataException(
                Invariant($"It holds {value} where a finite value of at least {least} belongs.")
            );

    private static UInt128 ReadHex(string text) =>
        UInt128.Parse(text, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
}
