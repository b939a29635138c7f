using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Acting;
using WflGym.Agents.Wfl.Settings;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Export;
using WflGym.Learning.Features;
using WflGym.Learning.Networks;

namespace WflGym.Agents.Export;

/// <summary>The centre of a wfl agent's <see cref="BehaviourPolicy"/>, from observation to action.</summary>
internal static class WflGraph
{
    public static OnnxGraph Of(CheckpointReader reader, AgentDescription agent)
    {
        if (agent.ActionSpace is not BoxSpace box)
        {
            throw new InvalidDataException("Its actions are not a Box.");
        }

        var encoder = new ObservationEncoder(agent.ObservationSpace);
        var hidden = reader.Manifest.GetProperty("hidden_sizes").EnumerateArray().Select(units => units.GetInt32());
        int[] widths = [checked((int)encoder.Size), .. hidden];
        bool layerNorm = reader.Manifest.GetProperty("layer_norm").GetBoolean();
        var critic = new NetworkShape([.. widths, 1], layerNorm);
        var policy = new NetworkShape([.. widths, (2 * box.Length) + 1], layerNorm);

        var graph = new OnnxGraph();
        string features = graph.Features(agent.ObservationSpace, ScalerOf(reader, encoder));
        string betaMixture = graph.Constant((float)reader.Stored<double>(WflOptions.BetaMixture));
        string lead = graph.Apply("Sub", Value(Sign.Plus), Value(Sign.Minus));
        string weight = graph.Apply("Sigmoid", graph.Apply("Mul", betaMixture, lead));
        string minus = Location(Sign.Minus);
        string toPlus = graph.Apply("Sub", Location(Sign.Plus), minus);
        string centre = graph.Apply("Add", minus, graph.Apply("Mul", weight, toPlus));

        string gain = graph.Constant((float)WflOptions.GainBeforeTanh(reader.Option(WflOptions.Squash)));
        BoxCurve[] curves = [.. box.Low.ToDoubles().Zip(box.High.ToDoubles(), BoxCurve.Between)];
        graph.BoxActions(ActionGraph.OutputName, box, graph.Apply("Mul", gain, centre), curves);
        return graph;

        string Value(Sign sign)
        {
            string output = graph.Network(features, critic, reader.Tensors, $"{sign.Name()}.critic");
            return WflOptions.IsLinear(reader.Option(WflOptions.ValueHead)) ? output : graph.Apply("Softplus", output);
        }

        string Location(Sign sign) =>
            graph.Columns(graph.Network(features, policy, reader.Tensors, $"{sign.Name()}.policy"), 0, box.Length);
    }

    private static FeatureScaler? ScalerOf(CheckpointReader reader, ObservationEncoder encoder)
    {
        if (!reader.Tensors.Contains(CheckpointWriter.MomentsTensor))
        {
            return null;
        }

        int size = (int)encoder.Size;
        if (reader.Stored<bool>(WflOptions.UnitFree))
        {
            return new UnitFreeScaler(encoder, reader.UnitFreeMoments(size));
        }

        var moments = reader.Tensors.Read(CheckpointWriter.MomentsTensor, [OffsetScaler.StateRows, size]);
        return new OffsetScaler(encoder, moments);
    }
}
