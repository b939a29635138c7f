namespace WflGym.Agents.Acting;

/// <summary>Maps raw actions through tanh onto the bounds of a Box.</summary>
internal sealed class ActionDecoder
{
    // Some environments write "unbounded" as the largest float.
    private const double WidestBound = 1e30;

    private readonly BoxSpace _box;

    /// <summary>Refuses any space but a bounded Box.</summary>
    public ActionDecoder(Space space)
    {
        _box = space is BoxSpace { Length: > 0 } box
            ? box
            : throw new WflGymException(
                ErrorReason.Unsupported,
                $"The wfl agent needs a Box of one or more continuous actions, but got {space}. Wrap the environment so that it takes a Box."
            );
        if (Enumerable.Range(0, Size).Any(i => box.Low[i] < -WidestBound || box.High[i] > WidestBound))
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"The wfl agent needs bounded actions, but got {space}. Give the Box the finite range that the task can use."
            );
        }
    }

    public int Size => _box.Length;

    /// <summary>Decodes the first <see cref="Size"/> floats of each of <paramref name="count"/> rows.</summary>
    public SpaceValue Decode(ReadOnlySpan<float> rows, int count)
    {
        var actions = new double[count * Size];
        for (int i = 0, width = rows.Length / count; i < actions.Length; i++)
        {
            var (row, element) = Math.DivRem(i, Size);
            var (low, high) = _box.BoundsAt(element);
            actions[i] = Math.Clamp(
                low + ((high - low) * (1 + Math.Tanh(rows[(row * width) + element])) / 2),
                low,
                high
            );
        }

        return new SpaceValue(NdArray.FromDoubles(_box.DType, _box.Shape.Insert(0, count), actions));
    }
}
