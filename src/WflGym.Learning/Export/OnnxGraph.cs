using Google.Protobuf;
using WflGym.Learning.Export.Onnx;

namespace WflGym.Learning.Export;

/// <summary>An ONNX graph as it is built. A value is known by its name, and is batch × columns.</summary>
internal sealed class OnnxGraph
{
    private readonly GraphProto _graph = new() { Name = "policy" };
    private readonly HashSet<string> _ports = [];
    private int _values;

    public string Input(string name, ArraySpace leaf)
    {
        ClaimPort(name);
        _graph.Input.Add(OnnxMessages.Batch(name, leaf));
        return name;
    }

    /// <summary>Gives out <paramref name="columns"/> in the leaf's dtype and shape.</summary>
    public void Output(string name, ArraySpace leaf, string columns)
    {
        const long KeepBatch = 0;
        ClaimPort(name);
        string shape = Constant(NdArray.Of<long>([KeepBatch, .. leaf.Shape.Select(size => (long)size)]));
        _graph.Node.Add(OnnxMessages.Node("Reshape", [Cast(columns, leaf.DType), shape], name, []));
        _graph.Output.Add(OnnxMessages.Batch(name, leaf));
    }

    public string Constant(NdArray array)
    {
        string name = NewName("constant");
        _graph.Initializer.Add(OnnxMessages.Tensor(name, array));
        return name;
    }

    public string Constant(float value) => Constant(NdArray.Scalar(value));

    /// <summary>A value for each column.</summary>
    public string Constant(DType dtype, IEnumerable<double> values)
    {
        double[] row = [.. values];
        return Constant(NdArray.FromDoubles(dtype, [row.Length], row));
    }

    public string Apply(string operation, params string[] inputs) => ApplyWith(operation, inputs);

    public string ApplyWith(string operation, string[] inputs, params OnnxAttribute[] attributes)
    {
        string output = NewName(operation);
        _graph.Node.Add(OnnxMessages.Node(operation, inputs, output, attributes));
        return output;
    }

    public string Cast(string value, DType dtype) =>
        ApplyWith("Cast", [value], new OnnxAttribute("to", OnnxMessages.CodeOf(dtype)));

    /// <summary>Picks columns by number. The shape of <paramref name="numbers"/> takes the columns' place.</summary>
    public string Gather(string value, NdArray numbers) =>
        ApplyWith("Gather", [value, Constant(numbers)], new OnnxAttribute("axis", 1));

    public string Columns(string value, int first, int count) =>
        Gather(value, NdArray.Of<long>([.. Enumerable.Range(first, count).Select(column => (long)column)]));

    public string SideBySide(string[] values) =>
        values is [var only] ? only : ApplyWith("Concat", values, new OnnxAttribute("axis", 1));

    /// <summary>Unlike the operator Clip, it takes a bound for each column.</summary>
    public string Clamp(string value, string least, string greatest) =>
        Apply("Min", Apply("Max", value, least), greatest);

    public byte[] ToModel(IReadOnlyDictionary<string, string> metadata) =>
        OnnxMessages.Model(_graph, metadata).ToByteArray();

    private string NewName(string stem) => Invariant($"{stem}_{_values++}");

    private void ClaimPort(string name)
    {
        if (!_ports.Add(name))
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"Expected a name for each part of the spaces, but two would be '{name}'. Use keys without dots."
            );
        }
    }
}
