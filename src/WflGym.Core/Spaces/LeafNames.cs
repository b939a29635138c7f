namespace WflGym.Spaces;

/// <summary>Names the arrays of a space by their paths, such as <c>observation.arm.0</c>.</summary>
internal static class LeafNames
{
    /// <summary>In the order of the space's leaves. One without elements is left out.</summary>
    public static IEnumerable<(string Name, ArraySpace Leaf)> Of(string name, Space space) =>
        space switch
        {
            DictSpace dict => dict.Entries.SelectMany(entry => Of($"{name}.{entry.Key}", entry.Space)),
            TupleSpace tuple => tuple.Items.SelectMany((item, index) => Of(Invariant($"{name}.{index}"), item)),
            ArraySpace { Length: > 0 } leaf => [(name, leaf)],
            _ => [],
        };
}
