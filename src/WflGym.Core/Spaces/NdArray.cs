using System.Collections.Immutable;
using System.Runtime.InteropServices;
using WflGym.Spaces;

namespace WflGym;

/// <summary>An immutable row-major array: a dtype, a shape and little-endian bytes. Equality is by content.</summary>
public sealed class NdArray : IEquatable<NdArray>
{
    /// <summary>Wraps bytes without copying them. The caller must not change them afterwards.</summary>
    public NdArray(DType dtype, ImmutableArray<int> shape, ReadOnlyMemory<byte> data)
    {
        long length = Shapes.ElementCount(shape.AsSpan());
        if (length * dtype.Size() != data.Length)
        {
            throw WflGymException.Invalid(
                $"Expected {length * dtype.Size()} bytes for a {dtype.Name()} array of shape {Shapes.Format(shape)},",
                $"but got {data.Length}. Check the dtype and the shape."
            );
        }

        DType = dtype;
        Shape = shape;
        Data = data;
        Length = (int)length;
    }

    /// <summary>The element type.</summary>
    public DType DType { get; }

    /// <summary>The size of each axis; empty for a scalar.</summary>
    public ImmutableArray<int> Shape { get; }

    /// <summary>The elements' bytes.</summary>
    public ReadOnlyMemory<byte> Data { get; }

    /// <summary>The number of elements.</summary>
    public int Length { get; }

    /// <summary>The element at a flat index, as a double whatever the dtype.</summary>
    public double this[int index] =>
        DType switch
        {
            DType.Float32 => Elements<float>()[index],
            DType.Float64 => Elements<double>()[index],
            DType.Float16 => (double)Elements<Half>()[index],
            DType.Int8 => Elements<sbyte>()[index],
            DType.Int16 => Elements<short>()[index],
            DType.Int32 => Elements<int>()[index],
            DType.Int64 => Elements<long>()[index],
            DType.UInt16 => Elements<ushort>()[index],
            DType.UInt32 => Elements<uint>()[index],
            DType.UInt64 => Elements<ulong>()[index],
            _ => Data.Span[index],
        };

    /// <summary>Copies values into an array of one axis.</summary>
    public static NdArray Of<T>(params ReadOnlySpan<T> values)
        where T : unmanaged => Of(values, Shapes.Vector(values.Length));

    /// <summary>Copies values into an array of the given shape.</summary>
    public static NdArray Of<T>(ReadOnlySpan<T> values, ImmutableArray<int> shape)
        where T : unmanaged => new(DTypes.Of<T>(), shape, MemoryMarshal.AsBytes(values).ToArray());

    /// <summary>An array with no axes, such as a value of a <see cref="DiscreteSpace"/>.</summary>
    public static NdArray Scalar<T>(T value)
        where T : unmanaged => Of([value], []);

    /// <summary>Converts values to a dtype. Integers are rounded to the nearest and saturate.</summary>
    public static NdArray FromDoubles(DType dtype, ImmutableArray<int> shape, ReadOnlySpan<double> values)
    {
        var data = new byte[checked(values.Length * dtype.Size())];
        for (int i = 0; i < values.Length; i++)
        {
            Write(dtype, data.AsSpan(i * dtype.Size()), values[i]);
        }

        return new NdArray(dtype, shape, data);
    }

    /// <summary>The elements, without copying. <typeparamref name="T"/> must match the dtype.</summary>
    public ReadOnlySpan<T> AsSpan<T>()
        where T : unmanaged
    {
        if (DTypes.Of<T>() != DType)
        {
            throw WflGymException.Invalid(
                $"Expected a {DTypes.Of<T>().Name()} array, but got {DType.Name()}. Convert it first."
            );
        }

        return Elements<T>();
    }

    /// <summary>The elements as doubles, whatever the dtype.</summary>
    public double[] ToDoubles()
    {
        var values = new double[Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = this[i];
        }

        return values;
    }

    /// <inheritdoc/>
    public bool Equals(NdArray? other) =>
        other is not null
        && DType == other.DType
        && Shape.SequenceEqual(other.Shape)
        && Data.Span.SequenceEqual(other.Data.Span);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as NdArray);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(DType, Length);

    /// <inheritdoc/>
    public override string ToString()
    {
        const int Shown = 8;
        var first = Enumerable.Range(0, Math.Min(Length, Shown)).Select(i => Invariant($"{this[i]:G7}"));
        string more = Length > Shown ? ", …" : "";
        return $"{DType.Name()}{Shapes.Format(Shape)} [{string.Join(", ", first)}{more}]";
    }

    /// <summary>An array of a dtype that is no float, from values that the dtype can hold.</summary>
    internal static NdArray FromIntegers(DType dtype, ImmutableArray<int> shape, ReadOnlySpan<Int128> values)
    {
        int size = dtype.Size();
        var data = new byte[checked(values.Length * size)];
        for (int i = 0; i < values.Length; i++)
        {
            // In little-endian two's complement, a narrower integer is the first bytes of a wider one.
            MemoryMarshal.AsBytes(values.Slice(i, 1))[..size].CopyTo(data.AsSpan(i * size));
        }

        return new NdArray(dtype, shape, data);
    }

    /// <summary>An element exactly, where a double would skip integers past 2^53; null if it is not whole.</summary>
    internal Int128? IntegerAt(int index) =>
        DType switch
        {
            DType.Int64 => Elements<long>()[index],
            DType.UInt64 => Elements<ulong>()[index],
            _ when double.IsInteger(this[index]) => Int128.CreateSaturating(this[index]),
            _ => null,
        };

    /// <summary>An element for a message.</summary>
    internal string TextAt(int index) =>
        DType.IsFloat() ? Invariant($"{this[index]}") : Invariant($"{IntegerAt(index)}");

    /// <summary>The flat index of the first NaN or infinity, or -1.</summary>
    internal int IndexOfNonFinite()
    {
        if (!DType.IsFloat())
        {
            return -1;
        }

        for (int i = 0; i < Length; i++)
        {
            if (!double.IsFinite(this[i]))
            {
                return i;
            }
        }

        return -1;
    }

    /// <summary>A view of one entry along the first axis.</summary>
    internal NdArray Row(int index)
    {
        int size = Data.Length / Shape[0];
        return new NdArray(DType, Shapes.WithoutBatch(Shape), Data.Slice(index * size, size));
    }

    private static void Write(DType dtype, Span<byte> destination, double value)
    {
        double whole = Math.Round(value);
        switch (dtype)
        {
            case DType.Float32:
                MemoryMarshal.Write(destination, (float)value);
                break;
            case DType.Float64:
                MemoryMarshal.Write(destination, value);
                break;
            case DType.Float16:
                MemoryMarshal.Write(destination, (Half)value);
                break;
            case DType.Int8:
                MemoryMarshal.Write(destination, sbyte.CreateSaturating(whole));
                break;
            case DType.Int16:
                MemoryMarshal.Write(destination, short.CreateSaturating(whole));
                break;
            case DType.Int32:
                MemoryMarshal.Write(destination, int.CreateSaturating(whole));
                break;
            case DType.Int64:
                MemoryMarshal.Write(destination, long.CreateSaturating(whole));
                break;
            case DType.UInt8:
                MemoryMarshal.Write(destination, byte.CreateSaturating(whole));
                break;
            case DType.UInt16:
                MemoryMarshal.Write(destination, ushort.CreateSaturating(whole));
                break;
            case DType.UInt32:
                MemoryMarshal.Write(destination, uint.CreateSaturating(whole));
                break;
            case DType.UInt64:
                MemoryMarshal.Write(destination, ulong.CreateSaturating(whole));
                break;
            default:
                MemoryMarshal.Write(destination, whole != 0);
                break;
        }
    }

    private ReadOnlySpan<T> Elements<T>()
        where T : unmanaged => MemoryMarshal.Cast<byte, T>(Data.Span);
}
