using System.Text.Json.Nodes;
using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Optimisers;

namespace WflGym.Agents.Wfl.Checkpoints;

/// <summary>Adds a snapshot to a checkpoint, in the format of docs/reference/formats.md.</summary>
internal static class WflCheckpointWriter
{
    public static void Write(CheckpointWriter writer, WflSettings settings, WflSnapshot snapshot)
    {
        var manifest = writer.Manifest;
        manifest["hidden_sizes"] = CheckpointWriter.ToJson(settings.Options["hidden_sizes"]);
        manifest["layer_norm"] = settings.LayerNorm;
        manifest["adaterm"] = settings.AdaTerm;
        manifest["transitions"] = snapshot.Transitions;
        manifest["fresh_transitions"] = snapshot.FreshTransitions;
        manifest["updates"] = snapshot.Plus.Learner.Updates;
        manifest["largest_rewards"] = CheckpointWriter.ToJson(snapshot.LargestRewards);
        manifest["plus"] = WriteSign(writer.Tensors, Sign.Plus, snapshot.Plus);
        manifest["minus"] = WriteSign(writer.Tensors, Sign.Minus, snapshot.Minus);
        if (snapshot.ObservationMoments is not null)
        {
            writer.Tensors.Add(CheckpointWriter.MomentsTensor, snapshot.ObservationMoments);
        }
    }

    private static JsonObject WriteSign(SafeTensorsWriter tensors, Sign sign, SignSnapshot snapshot)
    {
        var (learner, scale, summary) = snapshot;
        JsonObject degrees = [];
        foreach (var parameter in learner.Critic.Concat(learner.Policy))
        {
            string name = $"{sign.Name()}.{parameter.Name}";
            tensors.Add(name, parameter.Shape, parameter.Values);
            WriteTracker($"{name}.optimiser", parameter, parameter.Optimiser);
            if (parameter.Target is not null)
            {
                WriteTracker($"{name}.target", parameter, parameter.Target);
            }
        }

        return new()
        {
            ["sigma"] = scale.Sigma,
            ["sigma_max"] = scale.RecentMaximum,
            ["threshold_peak"] = learner.Threshold.Peak,
            ["threshold_level"] = learner.Threshold.Level,
            ["value"] = summary.Value,
            ["update_weight"] = summary.UpdateWeight,
            ["density_ratio"] = summary.DensityRatio,
            ["policy_scale"] = summary.PolicyScale,
            ["degrees"] = degrees,
        };

        void WriteTracker(string name, ParameterState parameter, TrackerState tracker)
        {
            tensors.Add($"{name}.mean", parameter.Shape, tracker.Mean);
            tensors.Add($"{name}.variance", parameter.Shape, tracker.Variance);
            degrees[name] = tracker.Degrees;
        }
    }
}
