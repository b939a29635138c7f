namespace WflGym.Agents.Wfl.Acting;

/// <summary>Maps raw actions through tanh onto the bounds of a Box.</summary>
internal sealed class ActionDecoder
{
    // Some environments write "unbounded" as the largest float.
    private const double WidestBound = 1e30;

    private readonly BoxSpace _box;

    /// <summary>Refuses any space but a bounded Box.</summary>
    public ActionDecoder(Space space)
    {
        if (Refusal(space) is { } refusal)
        {
            throw new WflGymException(ErrorReason.Unsupported, refusal);
        }

        _box = (BoxSpace)space;
    }

    public int Size => _box.Length;

    /// <summary>Why the space does not do, or null if it does.</summary>
    public static string? Refusal(Space space)
    {
        if (space is not BoxSpace { Length: > 0 } box)
        {
            return $"The wfl agent needs a Box of one or more continuous actions, but got {space}. "
                + "Use the agent wfl-q, which takes any.";
        }

        if (Enumerable.Range(0, box.Length).Any(i => box.Low[i] < -WidestBound || box.High[i] > WidestBound))
        {
            return $"The wfl agent needs bounded actions, but got {space}. "
                + "Give the Box the finite range that the task can use, or use the agent wfl-q.";
        }

        return null;
    }

    /// <summary>Decodes the first <see cref="Size"/> floats of each of <paramref name="count"/> rows.</summary>
    public SpaceValue Decode(ReadOnlySpan<float> rows, int count, double gainBeforeTanh = 1)
    {
        var actions = new double[count * Size];
        int width = rows.Length / count;
        for (int i = 0; i < actions.Length; i++)
        {
            var (row, element) = Math.DivRem(i, Size);
            var (low, high) = _box.BoundsAt(element);
            double squashed = Math.Tanh(gainBeforeTanh * rows[(row * width) + element]);
            actions[i] = Math.Clamp(low + ((high - low) * (1 + squashed) / 2), low, high);
        }

        return new SpaceValue(NdArray.FromDoubles(_box.DType, _box.Shape.Insert(0, count), actions));
    }
}
