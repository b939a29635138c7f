using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace WflGym;

/// <summary>
/// An observation or action: one array for each of its space's <see cref="Space.Leaves"/>.
/// In a batch, every array has one more leading axis. Equality is by content.
/// </summary>
public sealed class SpaceValue : IEquatable<SpaceValue>
{
    /// <summary>A value made of these arrays, in the order of the space's leaves.</summary>
    public SpaceValue(params ImmutableArray<NdArray> leaves) => Leaves = leaves;

    /// <summary>The arrays, in the order of the space's leaves.</summary>
    public ImmutableArray<NdArray> Leaves { get; }

    /// <summary>The only array, for a space that is neither a Dict nor a Tuple.</summary>
    public NdArray Array
    {
        get
        {
            if (Leaves.Length != 1)
            {
                throw WflGymException.Invalid(
                    $"Expected a value of one array, but it has {Leaves.Length}. Use Leaves."
                );
            }

            return Leaves[0];
        }
    }

    /// <summary>The size of the leading axis, or 0 where there is none.</summary>
    internal int BatchSize => Leaves is [{ Shape: [int size, ..] }, ..] ? size : 0;

    /// <summary>A value of one array with one axis.</summary>
    public static SpaceValue Of<T>(params ReadOnlySpan<T> values)
        where T : unmanaged => new(NdArray.Of(values));

    /// <summary>Joins values of one space into a batch.</summary>
    public static SpaceValue Stack(params ReadOnlySpan<SpaceValue> values)
    {
        ArgumentOutOfRangeException.ThrowIfZero(values.Length);
        var leaves = new NdArray[values[0].Leaves.Length];
        foreach (var value in values)
        {
            if (value.Leaves.Length != leaves.Length)
            {
                throw NotAlike(values[0], value);
            }
        }

        for (int leaf = 0; leaf < leaves.Length; leaf++)
        {
            leaves[leaf] = StackLeaf(values, leaf);
        }

        return new SpaceValue(ImmutableCollectionsMarshal.AsImmutableArray(leaves));
    }

    /// <summary>One member of a batch, without copying.</summary>
    public SpaceValue Row(int index) =>
        new(ImmutableArray.CreateRange(Leaves, static (leaf, row) => leaf.Row(row), index));

    /// <inheritdoc/>
    public bool Equals(SpaceValue? other) => other is not null && Leaves.SequenceEqual(other.Leaves);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as SpaceValue);

    /// <inheritdoc/>
    public override int GetHashCode() => Leaves.Length;

    /// <inheritdoc/>
    public override string ToString() => string.Join("; ", Leaves);

    private static WflGymException NotAlike(object first, object other) =>
        WflGymException.Invalid(
            $"Expected values of one dtype and shape, but got {first} and {other}. Stack values of one space."
        );

    private static NdArray StackLeaf(ReadOnlySpan<SpaceValue> values, int leaf)
    {
        var first = values[0].Leaves[leaf];
        var shape = first.Shape.Insert(0, values.Length);
        if (values.Length == 1)
        {
            return new NdArray(first.DType, shape, first.Data);
        }

        int size = first.Data.Length;
        var data = GC.AllocateUninitializedArray<byte>(checked(size * values.Length));
        for (int row = 0; row < values.Length; row++)
        {
            var array = values[row].Leaves[leaf];
            if (array.DType != first.DType || !array.Shape.AsSpan().SequenceEqual(first.Shape.AsSpan()))
            {
                throw NotAlike(first, array);
            }

            array.Data.Span.CopyTo(data.AsSpan(row * size));
        }

        return new NdArray(first.DType, shape, data);
    }
}
