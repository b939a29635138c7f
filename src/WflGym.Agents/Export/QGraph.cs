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
        var scaler = new UnitFreeScaler(encoder, reader.UnitFreeMoments(inputs));
        var hidden = reader.Stored<long[]>(QOptions.PolicyHiddenSizes).Select(units => (int)units);
        int outputs = ActionLayout.Of(agent.ActionSpace).PolicyOutputs;
        var shape = new NetworkShape([inputs, .. hidden, outputs], LayerNorm: true);

        var graph = new OnnxGraph();
        string features = graph.Features(agent.ObservationSpace, scaler);
        graph.Actions(agent.ActionSpace, graph.Network(features, shape, reader.Tensors, "policy"));
        return graph;
    }
}
