using System.Collections.Immutable;
using System.Runtime.InteropServices;
using Google.Protobuf;
using Google.Protobuf.Collections;

namespace WflGym.Protocol;

/// <summary>Arrays, to and from the wire. Their bytes are shared, never copied: both sides are immutable.</summary>
internal static class ArrayMapping
{
    // NumPy's own limit.
    private const int MaxAxes = 64;

    public static V1.Array ToProto(this NdArray array)
    {
        var message = new V1.Array
        {
            Dtype = (V1.DType)array.DType,
            Data = UnsafeByteOperations.UnsafeWrap(array.Data),
        };
        foreach (int size in array.Shape)
        {
            message.Shape.Add((uint)size);
        }

        return message;
    }

    public static NdArray ToCore(this V1.Array? array)
    {
        if (array is null)
        {
            throw WflGymException.Invalid($"Expected an array, but the field is absent. Set it.");
        }

        return new NdArray((DType)array.Dtype, ToShape(array.Shape), array.Data.Memory);
    }

    public static void Add(this RepeatedField<V1.Array> field, SpaceValue value)
    {
        foreach (var leaf in value.Leaves)
        {
            field.Add(leaf.ToProto());
        }
    }

    public static SpaceValue ToCore(this RepeatedField<V1.Array> field)
    {
        var leaves = new NdArray[field.Count];
        for (int i = 0; i < leaves.Length; i++)
        {
            leaves[i] = field[i].ToCore();
        }

        return new SpaceValue(ImmutableCollectionsMarshal.AsImmutableArray(leaves));
    }

    /// <summary>A count from the wire. One too large for an int stays too large for every limit.</summary>
    public static int ToCount(this uint value) => int.CreateSaturating(value);

    public static ImmutableArray<int> ToShape(this RepeatedField<uint> sizes)
    {
        if (sizes.Count > MaxAxes)
        {
            throw WflGymException.Invalid(
                $"Expected a shape of at most {MaxAxes} axes, but got {sizes.Count}. Check the shape."
            );
        }

        var shape = new int[sizes.Count];
        for (int i = 0; i < shape.Length; i++)
        {
            shape[i] = sizes[i].ToCount();
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(shape);
    }
}
