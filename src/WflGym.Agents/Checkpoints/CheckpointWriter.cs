using System.Text.Json;
using WflGym.Agents.Learning;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Checkpoints;

/// <summary>Writes a snapshot in the format that docs/algorithm.md specifies.</summary>
internal static class CheckpointWriter
{
    public static byte[] Write(AgentDescription agent, WflSettings settings, AgentSnapshot snapshot)
    {
        List<(string, NdArray)> tensors = [];
        var manifest = new CheckpointManifest(
            CheckpointManifest.CurrentFormat,
            agent.Kind,
            SpaceIdentity.Of(agent.ObservationSpace),
            SpaceIdentity.Of(agent.ActionSpace),
            [.. settings.HiddenSizes],
            settings.LayerNorm,
            settings.AdaTerm,
            snapshot.Transitions,
            snapshot.Plus.Learner.Updates,
            Invariant($"{snapshot.Random.State:x32}"),
            Invariant($"{snapshot.Random.Increment:x32}"),
            Add(tensors, Sign.Plus, snapshot.Plus),
            Add(tensors, Sign.Minus, snapshot.Minus)
        );
        tensors.Add((CheckpointManifest.ReplayTensor, snapshot.Replay));
        if (snapshot.ObservationMoments is not null)
        {
            tensors.Add((CheckpointManifest.MomentsTensor, snapshot.ObservationMoments));
        }

        return SafeTensors.Write(
            JsonSerializer.Serialize(manifest, CheckpointJson.Default.CheckpointManifest),
            tensors
        );
    }

    private static SignManifest Add(List<(string, NdArray)> tensors, Sign sign, SignSnapshot snapshot)
    {
        var (learner, scale, summary) = snapshot;
        Dictionary<string, double> degrees = [];
        foreach (var parameter in learner.Critic.Concat(learner.Policy))
        {
            string name = $"{sign.Name()}.{parameter.Name}";
            AddTensor(name, parameter.Values);
            AddTracker($"{name}.{CheckpointManifest.OptimiserPart}", parameter.Optimiser);
            if (parameter.Target is not null)
            {
                AddTracker($"{name}.{CheckpointManifest.TargetPart}", parameter.Target);
            }

            void AddTensor(string key, float[] values) =>
                tensors.Add((key, NdArray.Of<float>(values, parameter.Shape)));

            void AddTracker(string key, TrackerState tracker)
            {
                AddTensor($"{key}.mean", tracker.Mean);
                AddTensor($"{key}.variance", tracker.Variance);
                degrees[key] = tracker.Degrees;
            }
        }

        return new(
            scale.Sigma,
            scale.RecentMaximum,
            learner.Threshold.Peak,
            learner.Threshold.Level,
            summary.Value,
            summary.UpdateWeight,
            summary.DensityRatio,
            summary.PolicyScale,
            degrees
        );
    }
}
