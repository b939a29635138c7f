namespace WflGym.Spaces;

/// <summary>The contract's rules for values that arrive from a client.</summary>
internal static class SpaceChecks
{
    /// <summary>
    /// Refuses a batch with a wrong shape, a non-finite element, or a discrete element out of range.
    /// Any dtype passes, and so does a Box element out of bounds. <paramref name="what"/> names the batch: "actions".
    /// </summary>
    public static void CheckBatch(this Space space, SpaceValue batch, int count, string what)
    {
        if (batch.Leaves.Length != space.Leaves.Length)
        {
            throw WflGymException.Invalid(
                $"Expected {what} as {space.Leaves.Length} array(s), but got {batch.Leaves.Length}. Send one for each leaf of {space}."
            );
        }

        for (int i = 0; i < batch.Leaves.Length; i++)
        {
            CheckLeaf(space.Leaves[i], batch.Leaves[i], count, what);
        }
    }

    /// <summary>Clips a checked batch to its bounds and gives it the space's dtypes, or leaves float64 if asked.</summary>
    public static SpaceValue Clip(this Space space, SpaceValue batch, bool keepFloat64)
    {
        var leaves = batch.Leaves;
        for (int i = 0; i < leaves.Length; i++)
        {
            var (leaf, array) = (space.Leaves[i], leaves[i]);
            var dtype =
                keepFloat64 && leaf.DType.IsFloat() && array.DType == DType.Float64 ? DType.Float64 : leaf.DType;
            if (array.DType != dtype || !IsWithinBounds(leaf, array))
            {
                leaves = leaves.SetItem(i, ClipLeaf(leaf, array, dtype));
            }
        }

        return leaves == batch.Leaves ? batch : new SpaceValue(leaves);
    }

    /// <summary>Whether a single value has the space's dtypes and shapes.</summary>
    public static bool HasLayoutOf(this Space space, SpaceValue value)
    {
        var leaves = space.Leaves;
        bool matches = value.Leaves.Length == leaves.Length;
        for (int i = 0; matches && i < leaves.Length; i++)
        {
            matches =
                value.Leaves[i].DType == leaves[i].DType
                && value.Leaves[i].Shape.AsSpan().SequenceEqual(leaves[i].Shape.AsSpan());
        }

        return matches;
    }

    private static void CheckLeaf(ArraySpace leaf, NdArray array, int count, string what)
    {
        if (
            array.Shape.IsEmpty
            || array.Shape[0] != count
            || !array.Shape.AsSpan()[1..].SequenceEqual(leaf.Shape.AsSpan())
        )
        {
            throw WflGymException.Invalid(
                $"Expected {what} of shape {Shapes.Format(leaf.Shape.Insert(0, count))}, but got {Shapes.Format(array.Shape)}. Send {count} value(s) of {leaf} along the first axis."
            );
        }

        if (array.IndexOfNonFinite() is >= 0 and int bad)
        {
            throw WflGymException.Invalid(
                $"Expected finite {what}, but element {bad % leaf.Length} of row {bad / leaf.Length} is {array[bad]}. Check what produced it for divergence."
            );
        }

        for (int i = 0; leaf is not BoxSpace && i < array.Length; i++)
        {
            var (low, high) = leaf.BoundsAt(i % leaf.Length);
            if (array[i] < low || array[i] > high || !double.IsInteger(array[i]))
            {
                throw WflGymException.Invalid(
                    $"Expected {what} that are whole numbers from {low} to {high}, but row {i / leaf.Length} has {array[i]}. Choose from {leaf}."
                );
            }
        }
    }

    private static bool IsWithinBounds(ArraySpace leaf, NdArray array)
    {
        for (int element = 0; element < leaf.Length; element++)
        {
            var (low, high) = leaf.BoundsAt(element);
            for (int i = element; i < array.Length; i += leaf.Length)
            {
                if (array[i] < low || array[i] > high)
                {
                    return false;
                }
            }
        }

        return true;
    }

    private static NdArray ClipLeaf(ArraySpace leaf, NdArray array, DType dtype)
    {
        // Without this, a large float64 in an unbounded Box would become infinite in a narrower dtype.
        double largest = dtype switch
        {
            DType.Float32 => float.MaxValue,
            DType.Float16 => (double)Half.MaxValue,
            _ => double.MaxValue,
        };
        double[] values = array.ToDoubles();
        for (int i = 0; i < values.Length; i++)
        {
            var (low, high) = leaf.BoundsAt(i % leaf.Length);
            values[i] = Math.Clamp(Math.Clamp(values[i], low, high), -largest, largest);
        }

        return NdArray.FromDoubles(dtype, array.Shape, values);
    }
}
