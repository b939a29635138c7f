using System.Diagnostics.CodeAnalysis;

namespace WflGym;

/// <summary>An element type, named as in NumPy. The values equal those of <c>wflgym.v1.DType</c>.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "These are NumPy's names.")]
public enum DType
{
    /// <summary><see cref="float"/>.</summary>
    Float32 = 1,

    /// <summary><see cref="double"/>.</summary>
    Float64 = 2,

    /// <summary><see cref="sbyte"/>.</summary>
    Int8 = 3,

    /// <summary><see cref="short"/>.</summary>
    Int16 = 4,

    /// <summary><see cref="int"/>.</summary>
    Int32 = 5,

    /// <summary><see cref="long"/>.</summary>
    Int64 = 6,

    /// <summary><see cref="byte"/>.</summary>
    UInt8 = 7,

    /// <summary><see cref="ushort"/>.</summary>
    UInt16 = 8,

    /// <summary><see cref="uint"/>.</summary>
    UInt32 = 9,

    /// <summary><see cref="ulong"/>.</summary>
    UInt64 = 10,

    /// <summary><see cref="bool"/>: one byte, 0 or 1.</summary>
    Bool = 11,

    /// <summary><see cref="Half"/>.</summary>
    Float16 = 12,
}

internal static class DTypes
{
    public static int Size(this DType dtype) =>
        dtype switch
        {
            DType.Int8 or DType.UInt8 or DType.Bool => 1,
            DType.Int16 or DType.UInt16 or DType.Float16 => 2,
            DType.Int32 or DType.UInt32 or DType.Float32 => 4,
            DType.Int64 or DType.UInt64 or DType.Float64 => 8,
            _ => throw WflGymException.Invalid(
                $"Expected a known dtype, such as float32, but got number {(int)dtype}. Set the array's dtype."
            ),
        };

    public static bool IsFloat(this DType dtype) => dtype is DType.Float16 or DType.Float32 or DType.Float64;

    /// <summary>The least and the most that a dtype which is no float can hold.</summary>
    public static (Int128 Least, Int128 Most) IntegerRange(this DType dtype)
    {
        var values = dtype == DType.Bool ? 2 : Int128.One << (8 * dtype.Size());
        bool isSigned = dtype is DType.Int8 or DType.Int16 or DType.Int32 or DType.Int64;
        var least = isSigned ? -values / 2 : 0;
        return (least, least + values - 1);
    }

    public static string Name(this DType dtype) => dtype.ToString().ToLowerInvariant();

    // The JIT reduces this chain to one constant for each T.
    public static DType Of<T>() =>
        typeof(T) == typeof(float) ? DType.Float32
        : typeof(T) == typeof(double) ? DType.Float64
        : typeof(T) == typeof(sbyte) ? DType.Int8
        : typeof(T) == typeof(short) ? DType.Int16
        : typeof(T) == typeof(int) ? DType.Int32
        : typeof(T) == typeof(long) ? DType.Int64
        : typeof(T) == typeof(byte) ? DType.UInt8
        : typeof(T) == typeof(ushort) ? DType.UInt16
        : typeof(T) == typeof(uint) ? DType.UInt32
        : typeof(T) == typeof(ulong) ? DType.UInt64
        : typeof(T) == typeof(bool) ? DType.Bool
        : typeof(T) == typeof(Half) ? DType.Float16
        : Unsupported(typeof(T));

    private static DType Unsupported(Type type) =>
        throw new NotSupportedException($"Expected a number type or bool, but got {type.Name}.");
}
