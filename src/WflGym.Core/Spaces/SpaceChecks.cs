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
                $"Expected {what} as {space.Leaves.Length} array(s), but got {batch.Leaves.Length}.",
                $"Send one for each leaf of {space}."
            );
        }

        for (int i = 0; i < batch.Leaves.Length; i++)
        {
            var leaf = space.Leaves[i];
            var array = batch.Leaves[i];
            CheckShape(leaf, array, count, what);
            CheckFinite(leaf, array, what);
            if (leaf is not BoxSpace)
            {
                CheckChoices(leaf, array, what);
            }
        }
    }

    /// <summary>Whether a single value has the space's dtypes and shapes.</summary>
    public static bool HasLayoutOf(this Space space, SpaceValue value)
    {
        if (value.Leaves.Length != space.Leaves.Length)
        {
            return false;
        }

        for (int i = 0; i < value.Leaves.Length; i++)
        {
            var leaf = space.Leaves[i];
            var array = value.Leaves[i];
            if (array.DType != leaf.DType || !array.Shape.AsSpan().SequenceEqual(leaf.Shape.AsSpan()))
            {
                return false;
            }
        }

        return true;
    }

    private static void CheckShape(ArraySpace leaf, NdArray array, int count, string what)
    {
        if (array.Shape.AsSpan() is [int rows, .. var rest] && rows == count && rest.SequenceEqual(leaf.Shape.AsSpan()))
        {
            return;
        }

        string expected = Shapes.Format(leaf.Shape.Insert(0, count));
        throw WflGymException.Invalid(
            $"Expected {what} of shape {expected}, but got {Shapes.Format(array.Shape)}.",
            $"Send {count} value(s) of {leaf} along the first axis."
        );
    }

    private static void CheckFinite(ArraySpace leaf, NdArray array, string what)
    {
        int bad = array.IndexOfNonFinite();
        if (bad >= 0)
        {
            throw WflGymException.Invalid(
                $"Expected finite {what}, but element {bad % leaf.Length} of row {bad / leaf.Length} is {array[bad]}.",
                $"Check what produced it for divergence."
            );
        }
    }

    private static void CheckChoices(ArraySpace leaf, NdArray array, string what)
    {
        for (int i = 0; i < array.Length; i++)
        {
            var (low, high) = leaf.IntegerBoundsAt(i % leaf.Length);
            var choice = array.IntegerAt(i);
            if (choice is null || choice < low || choice > high)
            {
                throw WflGymException.Invalid(
                    $"Expected {what} that are whole numbers from {low} to {high},",
                    $"but row {i / leaf.Length} has {array.TextAt(i)}. Choose from {leaf}."
                );
            }
        }
    }
}
