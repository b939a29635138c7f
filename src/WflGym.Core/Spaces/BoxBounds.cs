namespace WflGym.Spaces;

/// <summary>
/// The bounds of a Box of observations often come from the data, and so differ on other data. No agent here computes
/// with them.
/// </summary>
internal static class BoxBounds
{
    /// <summary>The space with every Box from 0 to 1, so that spaces compare by all else.</summary>
    public static Space Erase(Space space) =>
        space switch
        {
            BoxSpace box => new BoxSpace(0, 1, box.Shape, box.DType),
            DictSpace dict => new DictSpace([.. dict.Entries.Select(entry => (entry.Key, Erase(entry.Space)))]),
            TupleSpace tuple => new TupleSpace([.. tuple.Items.Select(Erase)]),
            _ => space,
        };
}
