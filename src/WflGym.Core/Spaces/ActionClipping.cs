namespace WflGym.Spaces;

/// <summary>
/// Fits checked actions to their space. Clipping to its bounds and rounding to its float precision are the only changes
/// that the contract allows, so an action that would need any other is refused.
/// </summary>
internal static class ActionClipping
{
    /// <summary>
    /// Clips a checked batch to its bounds and gives it the space's dtypes, or leaves float64 if asked.
    /// </summary>
    public static SpaceValue Clip(this Space space, SpaceValue batch, bool keepFloat64)
    {
        var leaves = batch.Leaves;
        for (int i = 0; i < leaves.Length; i++)
        {
            var leaf = space.Leaves[i];
            var array = leaves[i];
            bool staysFloat64 = keepFloat64 && leaf.DType.IsFloat() && array.DType == DType.Float64;
            var dtype = staysFloat64 ? DType.Float64 : leaf.DType;
            if (array.DType != dtype || !leaf.Bounds(array))
            {
                var clipped = dtype.IsFloat() ? ClipFloats(leaf, array, dtype) : ClipIntegers(leaf, array);
                leaves = leaves.SetItem(i, clipped);
            }
        }

        return leaves == batch.Leaves ? batch : new SpaceValue(leaves);
    }

    private static NdArray ClipFloats(ArraySpace leaf, NdArray array, DType dtype)
    {
        double[] values = array.ToDoubles();
        for (int i = 0; i < values.Length; i++)
        {
            var (low, high) = leaf.BoundsAt(i % leaf.Length);
            values[i] = Math.Clamp(values[i], low, high);
        }

        var clipped = NdArray.FromDoubles(dtype, array.Shape, values);
        int overflow = clipped.IndexOfNonFinite();
        if (overflow >= 0)
        {
            throw WflGymException.Invalid(
                $"Expected actions within the range of {dtype.Name()},",
                $"but row {overflow / leaf.Length} has {array.TextAt(overflow)}. Scale it down, or give {leaf} bounds."
            );
        }

        return clipped;
    }

    private static NdArray ClipIntegers(ArraySpace leaf, NdArray array)
    {
        var values = new Int128[array.Length];
        for (int i = 0; i < values.Length; i++)
        {
            if (array.IntegerAt(i) is not { } whole)
            {
                throw WflGymException.Invalid(
                    $"Expected actions that are whole numbers, but row {i / leaf.Length} has {array.TextAt(i)}.",
                    $"Round it, as {leaf} holds no fractions."
                );
            }

            var (low, high) = leaf.IntegerBoundsAt(i % leaf.Length);
            values[i] = Int128.Clamp(whole, low, high);
        }

        return NdArray.FromIntegers(leaf.DType, array.Shape, values);
    }
}
