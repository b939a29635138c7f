using WflGym.Agents.WflQ.Checkpoints;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Export;
using WflGym.Learning.Features;
using WflGym.Learning.Networks;

namespace WflGym.Agents.Export;

/// <summary>What a wfl-q agent's actor does when it is deterministic.</summary>
internal static class QGraph
{
    public static OnnxGraph Of(CheckpointReader reader, AgentDescription agent)
    {
        var encoder = new ObservationEncoder(agent.ObservationSpace);
        int inputs = checked((int)encoder.Size);
        double rangeShare = reader.Option(QOptions.RangeShare) as double? ?? UnitFreeScaler.DefaultRangeShare;
        var scaler = new UnitFreeScaler(encoder, reader.UnitFreeMoments(inputs), rangeShare);
        var hidden = reader.Stored<long[]>(QOptions.PolicyHiddenSizes).Select(units => (int)units);
        int outputs = ActionLayout.Of(agent.ActionSpace).PolicyOutputs;
        var shape = new NetworkShape([inputs, .. hidden, outputs], LayerNorm: true);

        var graph = new OnnxGraph();
        string features = graph.Features(agent.ObservationSpace, scaler);
        string suffix = QCheckpoint.IsBeforeFormat4(reader) ? "" : QCheckpoint.AverageSuffix;
        string policy = graph.Network(features, shape, reader.Tensors, "policy", suffix);
        graph.Actions(agent.ActionSpace, policy, MaskInput(graph, reader, agent));
        return graph;
    }

    // The observation's own mask, or else an input of its own if the agent has learned with masks.
    private static string? MaskInput(OnnxGraph graph, CheckpointReader reader, AgentDescription agent)
    {
        if (reader.Option(QOptions.ActionMasks) is not true)
        {
            return null;
        }

        if (new MaskReader(agent.ObservationSpace, agent.ActionSpace, usesMasks: true).ObservedLeaf is not null)
        {
            return $"observation.{ActionMasks.Key}";
        }

        bool hasLearnedWithMasks = QCheckpoint.EvidenceIn(reader).HasFlag(Evidence.ActionMasks);
        int size = ActionMasks.SizeFor(agent.ActionSpace);
        return hasLearnedWithMasks ? graph.Input(ActionMasks.Key, new MultiBinarySpace(size)) : null;
    }
}
