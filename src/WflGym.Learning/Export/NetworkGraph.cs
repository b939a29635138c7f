using WflGym.Learning.Checkpoints;
using WflGym.Learning.Networks;

namespace WflGym.Learning.Export;

/// <summary>A checkpoint's multilayer perceptron, in ONNX.</summary>
internal static class NetworkGraph
{
    // PyTorch's, which both learners use.
    private const float LayerNormEpsilon = 1e-5f;

    /// <summary>
    /// Returns the outputs of the network whose tensors' names start with <paramref name="name"/> and end with
    /// <paramref name="suffix"/>.
    /// </summary>
    public static string Network(
        this OnnxGraph graph,
        string input,
        NetworkShape shape,
        SafeTensors tensors,
        string name,
        string suffix = ""
    )
    {
        string values = input;
        for (int layer = 0; layer < shape.Layers; layer++)
        {
            if (layer > 0)
            {
                values = graph.Apply("Relu", shape.LayerNorm ? Normalise(graph, values) : values);
            }

            int units = shape.Widths[layer + 1];
            var weight = tensors.Read(Invariant($"{name}.{layer}.weight{suffix}"), [units, shape.Widths[layer]]);
            var bias = tensors.Read(Invariant($"{name}.{layer}.bias{suffix}"), [units]);
            string[] operands = [values, graph.Constant(weight), graph.Constant(bias)];
            values = graph.ApplyWith("Gemm", operands, new OnnxAttribute("transB", 1));
        }

        return values;
    }

    // The operator LayerNormalization would need operator set 17.
    private static string Normalise(OnnxGraph graph, string sums)
    {
        var overUnits = new OnnxAttribute("axes", 1, IsList: true);
        string centred = graph.Apply("Sub", sums, graph.ApplyWith("ReduceMean", [sums], overUnits));
        string variance = graph.ApplyWith("ReduceMean", [graph.Apply("Mul", centred, centred)], overUnits);
        string deviation = graph.Apply("Sqrt", graph.Apply("Add", variance, graph.Constant(LayerNormEpsilon)));
        return graph.Apply("Div", centred, deviation);
    }
}
