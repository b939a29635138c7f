using System.Collections.Immutable;
using System.Runtime.InteropServices;
using PureHDF;

namespace WflGym.Datasets.Hdf5;

/// <summary>Arrays as HDF5 datasets, with the types that h5py gives NumPy's.</summary>
internal static class Arrays
{
    /// <summary>h5py's Boolean. A plain byte would come back as uint8, whose ~ is not a logical not.</summary>
    private enum Flag : byte
    {
        FALSE = 0,
        TRUE = 1,
    }

    /// <summary>Whether a member of a group can have this name.</summary>
    public static bool IsName(string name) => name is not ("" or ".") && !name.AsSpan().ContainsAny('/', '\0');

    public static H5Dataset ToDataset(NdArray array) =>
        array.DType switch
        {
            DType.Float16 => ToDataset<Half>(array),
            DType.Float32 => ToDataset<float>(array),
            DType.Float64 => ToDataset<double>(array),
            DType.Int8 => ToDataset<sbyte>(array),
            DType.Int16 => ToDataset<short>(array),
            DType.Int32 => ToDataset<int>(array),
            DType.Int64 => ToDataset<long>(array),
            DType.UInt8 => ToDataset<byte>(array),
            DType.UInt16 => ToDataset<ushort>(array),
            DType.UInt32 => ToDataset<uint>(array),
            DType.UInt64 => ToDataset<ulong>(array),
            _ => ToDataset<Flag>(array),
        };

    /// <summary>Reads a dataset whose shape has been checked. Null if it does not hold plain numbers.</summary>
    public static NdArray? Read(IH5Dataset dataset, ImmutableArray<int> shape)
    {
        var type = dataset.Type;
        bool isSigned = type.Class == H5DataTypeClass.FixedPoint && type.FixedPoint.IsSigned;
        return (type.Class, type.Size) switch
        {
            (H5DataTypeClass.FloatingPoint, 2) => Read<Half>(),
            (H5DataTypeClass.FloatingPoint, 4) => Read<float>(),
            (H5DataTypeClass.FloatingPoint, 8) => Read<double>(),
            (H5DataTypeClass.FixedPoint, 1) => isSigned ? Read<sbyte>() : Read<byte>(),
            (H5DataTypeClass.FixedPoint, 2) => isSigned ? Read<short>() : Read<ushort>(),
            (H5DataTypeClass.FixedPoint, 4) => isSigned ? Read<int>() : Read<uint>(),
            (H5DataTypeClass.FixedPoint, 8) => isSigned ? Read<long>() : Read<ulong>(),
            (H5DataTypeClass.Enumerated, 1) => new NdArray(DType.Bool, shape, dataset.Read<byte[]>()),
            _ => null,
        };

        NdArray Read<T>()
            where T : unmanaged => NdArray.Of<T>(dataset.Read<T[]>(), shape);
    }

    private static H5Dataset ToDataset<T>(NdArray array)
        where T : unmanaged =>
        new(
            MemoryMarshal.Cast<byte, T>(array.Data.Span).ToArray(),
            fileDims: [.. array.Shape.Select(size => (ulong)size)]
        );
}
