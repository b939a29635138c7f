namespace WflGym.Conformance;

/// <summary>Values for the rules to send.</summary>
internal static class Samples
{
    public static SpaceValue Batch(Space space, int count, ulong seed) =>
        SpaceValue.Stack([.. Enumerable.Repeat(space.Sample(new NumpyRandom(seed)), count)]);

    /// <summary>A single value in the middle of each range, or as near to zero as an unbounded one allows.</summary>
    public static SpaceValue Middle(Space space) => new([.. space.Leaves.Select(MiddleOf)]);

    public static SpaceValue AsFloat64(SpaceValue batch) =>
        new([.. batch.Leaves.Select(leaf => NdArray.Of(leaf.ToDoubles(), leaf.Shape))]);

    /// <summary>The batch with NaN as its last element, which a server that checks as it goes finds too late.</summary>
    public static SpaceValue WithNaN(SpaceValue batch)
    {
        var last = batch.Leaves[^1];
        double[] values = last.ToDoubles();
        values[^1] = double.NaN;
        return new SpaceValue([.. batch.Leaves[..^1], NdArray.Of(values, last.Shape)]);
    }

    private static NdArray MiddleOf(ArraySpace leaf)
    {
        var values = new double[leaf.Length];
        for (int i = 0; i < values.Length; i++)
        {
            var (low, high) = leaf.BoundsAt(i);
            values[i] = double.IsFinite(low + high) ? (low + high) / 2 : Math.Clamp(0, low, high);
        }

        return NdArray.FromDoubles(leaf.DType, leaf.Shape, values);
    }
}
