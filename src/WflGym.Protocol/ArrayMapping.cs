using System.Collections.Immutable;
using System.Runtime.InteropServices;
using Google.Protobuf;
using Google.Protobuf.Collections;

namespace WflGym.Protocol;

/// <summary>Arrays and spaces, to and from the wire. Array bytes are shared, never copied: both sides are immutable.</summary>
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

    public static NdArray ToCore(this V1.Array? array) =>
        array is null
            ? throw WflGymException.Invalid($"Expected an array, but the field is absent. Set it.")
            : new NdArray((DType)array.Dtype, ToShape(array.Shape), array.Data.Memory);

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

    public static V1.Space ToProto(this Space space) =>
        space switch
        {
            BoxSpace box => new()
            {
                Box = new() { Low = box.Low.ToProto(), High = box.High.ToProto() },
            },
            DiscreteSpace one => new()
            {
                Discrete = new()
                {
                    N = one.Count,
                    Start = one.Start,
                    Dtype = (V1.DType)one.DType,
                },
            },
            MultiDiscreteSpace many => new()
            {
                MultiDiscrete = new() { Nvec = many.Counts.ToProto(), Start = many.Starts.ToProto() },
            },
            MultiBinarySpace bits => new()
            {
                MultiBinary = new() { Shape = { bits.Shape.Select(size => (uint)size) } },
            },
            TupleSpace tuple => new() { Tuple = new() { Spaces = { tuple.Items.Select(ToProto) } } },
            _ => new()
            {
                Dict = new()
                {
                    Entries =
                    {
                        ((DictSpace)space).Entries.Select(entry => new V1.DictSpace.Types.Entry
                        {
                            Key = entry.Key,
                            Space = entry.Space.ToProto(),
                        }),
                    },
                },
            },
        };

    public static Space ToCore(this V1.Space? space) =>
        space switch
        {
            { Box: { } box } => new BoxSpace(box.Low.ToCore(), box.High.ToCore()),
            { Discrete: { } one } => new DiscreteSpace(
                one.N,
                one.Start,
                one.Dtype == V1.DType.Unspecified ? DType.Int64 : (DType)one.Dtype
            ),
            { MultiDiscrete: { } many } => new MultiDiscreteSpace(many.Nvec.ToCore(), many.Start?.ToCore()),
            { MultiBinary: { } bits } => new MultiBinarySpace(ToShape(bits.Shape)),
            { Tuple: { } tuple } => new TupleSpace([.. tuple.Spaces.Select(ToCore)]),
            { Dict: { } dict } => new DictSpace([.. dict.Entries.Select(entry => (entry.Key, entry.Space.ToCore()))]),
            _ => throw WflGymException.Invalid(
                $"Expected a Box, Discrete, MultiDiscrete, MultiBinary, Dict or Tuple space, but got none of them. Set the space, or upgrade WflGym."
            ),
        };

    /// <summary>A count from the wire. One too large for an int stays too large for every limit.</summary>
    public static int ToCount(this uint value) => int.CreateSaturating(value);

    private static ImmutableArray<int> ToShape(RepeatedField<uint> sizes)
    {
        var shape =
            sizes.Count <= MaxAxes
                ? new int[sizes.Count]
                : throw WflGymException.Invalid(
                    $"Expected a shape of at most {MaxAxes} axes, but got {sizes.Count}. Check the shape."
                );
        for (int i = 0; i < shape.Length; i++)
        {
            shape[i] = sizes[i].ToCount();
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(shape);
    }
}
