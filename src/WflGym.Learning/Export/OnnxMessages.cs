using System.Collections.Immutable;

namespace WflGym.Learning.Export;

/// <summary>The messages of onnx.proto that a policy needs. Each constant is the number of a field there.</summary>
internal static class OnnxMessages
{
    // Those of ONNX 1.8, so that the older runtimes on robots' computers can load the file.
    private const long IrVersion = 7;
    private const long OperatorSet = 13;

    private const string BatchAxis = "batch";

    /// <summary>TensorProto.DataType.</summary>
    public static long CodeOf(DType dtype) =>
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

    public static ProtoMessage Model(ProtoMessage graph, IReadOnlyDictionary<string, string> metadata)
    {
        const int Version = 1;
        const int ProducerName = 2;
        const int Graph = 7;
        const int OperatorSetImport = 8;
        const int MetadataProperties = 14;
        const int OperatorSetVersion = 2;
        const int EntryKey = 1;
        const int EntryValue = 2;
        var model = new ProtoMessage()
            .Add(Version, IrVersion)
            .Add(ProducerName, "WflGym")
            .Add(Graph, graph)
            .Add(OperatorSetImport, new ProtoMessage().Add(OperatorSetVersion, OperatorSet));
        foreach (var (key, value) in metadata)
        {
            model.Add(MetadataProperties, new ProtoMessage().Add(EntryKey, key).Add(EntryValue, value));
        }

        return model;
    }

    public static ProtoMessage Tensor(string name, NdArray array)
    {
        const int Dimensions = 1;
        const int DataType = 2;
        const int Name = 8;
        const int RawData = 9;
        var tensor = new ProtoMessage();
        foreach (int size in array.Shape)
        {
            tensor.Add(Dimensions, size);
        }

        return tensor.Add(DataType, CodeOf(array.DType)).Add(Name, name).Add(RawData, array.Data.Span);
    }

    public static ProtoMessage Node(string operation, string[] inputs, string output, OnnxAttribute[] attributes)
    {
        const int Input = 1;
        const int Output = 2;
        const int OperationType = 4;
        const int Attributes = 5;
        var node = new ProtoMessage();
        foreach (string input in inputs)
        {
            node.Add(Input, input);
        }

        node.Add(Output, output).Add(OperationType, operation);
        foreach (var attribute in attributes)
        {
            node.Add(Attributes, Attribute(attribute));
        }

        return node;
    }

    /// <summary>The ValueInfoProto of an input or output: any number of the leaf's values.</summary>
    public static ProtoMessage Batch(string name, ArraySpace leaf)
    {
        const int Name = 1;
        const int Type = 2;
        const int TensorType = 1;
        const int ElementType = 1;
        const int Shape = 2;
        var tensor = new ProtoMessage().Add(ElementType, CodeOf(leaf.DType)).Add(Shape, BatchShape(leaf.Shape));
        return new ProtoMessage().Add(Name, name).Add(Type, new ProtoMessage().Add(TensorType, tensor));
    }

    private static ProtoMessage BatchShape(ImmutableArray<int> sizes)
    {
        const int Dimension = 1;
        const int FixedSize = 1;
        const int NamedSize = 2;
        var shape = new ProtoMessage().Add(Dimension, new ProtoMessage().Add(NamedSize, BatchAxis));
        foreach (int size in sizes)
        {
            shape.Add(Dimension, new ProtoMessage().Add(FixedSize, size));
        }

        return shape;
    }

    private static ProtoMessage Attribute(OnnxAttribute attribute)
    {
        const int Name = 1;
        const int Integer = 3;
        const int Integers = 8;
        const int Type = 20;
        const long IntegerType = 2;
        const long IntegersType = 7;
        return new ProtoMessage()
            .Add(Name, attribute.Name)
            .Add(attribute.IsList ? Integers : Integer, attribute.Value)
            .Add(Type, attribute.IsList ? IntegersType : IntegerType);
    }
}

/// <summary>An operator's setting: an integer, or a list of that one integer.</summary>
internal readonly record struct OnnxAttribute(string Name, long Value, bool IsList = false);
