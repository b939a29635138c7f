using Google.Protobuf;
using WflGym.Learning.Export.Onnx;

namespace WflGym.Learning.Export;

/// <summary>Fills in the messages of onnx.proto.</summary>
internal static class OnnxMessages
{
    // Those of ONNX 1.8, so that the older runtimes on robots' computers can load the file.
    private const long IrVersion = 7;
    private const long OperatorSet = 13;

    private const string BatchAxis = "batch";

    /// <summary>TensorProto.DataType.</summary>
    public static int CodeOf(DType dtype) =>
        dtype switch
        {
            DType.Float32 => 1,
            DType.UInt8 => 2,
            DType.Int8 => 3,
            DType.UInt16 => 4,
            DType.Int16 => 5,
            DType.Int32 => 6,
            DType.Int64 => 7,
            DType.Bool => 9,
            DType.Float16 => 10,
            DType.Float64 => 11,
            DType.UInt32 => 12,
            DType.UInt64 => 13,
            _ => throw new ArgumentOutOfRangeException(nameof(dtype)),
        };

    public static ModelProto Model(GraphProto graph, IReadOnlyDictionary<string, string> metadata) =>
        new()
        {
            IrVersion = IrVersion,
            ProducerName = "WflGym",
            Graph = graph,
            OpsetImport = { new ModelProto.Types.OperatorSetId { Version = OperatorSet } },
            MetadataProps =
            {
                metadata.Select(pair => new ModelProto.Types.Entry { Key = pair.Key, Value = pair.Value }),
            },
        };

    public static TensorProto Tensor(string name, NdArray array) =>
        new()
        {
            Name = name,
            Dims = { array.Shape.Select(size => (long)size) },
            DataType = CodeOf(array.DType),
            RawData = ByteString.CopyFrom(array.Data.Span),
        };

    public static NodeProto Node(string operation, string[] inputs, string output, OnnxAttribute[] attributes) =>
        new()
        {
            OpType = operation,
            Input = { inputs },
            Output = { output },
            Attribute = { attributes.Select(Attribute) },
        };

    /// <summary>An input or output: any number of the leaf's values.</summary>
    public static ValueInfoProto Batch(string name, ArraySpace leaf)
    {
        var shape = new TensorShapeProto();
        shape.Dim.Add(new TensorShapeProto.Types.Dimension { DimParam = BatchAxis });
        shape.Dim.Add(leaf.Shape.Select(size => new TensorShapeProto.Types.Dimension { DimValue = size }));
        var tensor = new TypeProto.Types.Tensor { ElemType = CodeOf(leaf.DType), Shape = shape };
        return new()
        {
            Name = name,
            Type = new() { TensorType = tensor },
        };
    }

    private static AttributeProto Attribute(OnnxAttribute attribute) =>
        attribute.IsList
            ? new()
            {
                Name = attribute.Name,
                Type = AttributeProto.Types.AttributeType.Ints,
                Ints = { attribute.Value },
            }
            : new()
            {
                Name = attribute.Name,
                Type = AttributeProto.Types.AttributeType.Int,
                I = attribute.Value,
            };
}

/// <summary>An operator's setting: an integer, or a list of that one integer.</summary>
internal readonly record struct OnnxAttribute(string Name, long Value, bool IsList = false);
