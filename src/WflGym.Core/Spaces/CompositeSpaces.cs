using System.Collections.Immutable;

namespace WflGym;

/// <summary>Named spaces, in the order given.</summary>
public sealed class DictSpace : Space
{
    /// <summary>A space of at least one entry, with distinct keys.</summary>
    public DictSpace(params ImmutableArray<(string Key, Space Space)> entries)
    {
        if (entries.IsEmpty || entries.DistinctBy(entry => entry.Key).Count() != entries.Length)
        {
            string keys = string.Join(", ", entries.Select(entry => entry.Key));
            throw WflGymException.Invalid(
                $"Expected a Dict space with one or more distinct keys, but got [{keys}]. Correct the keys."
            );
        }

        Entries = entries;
        Leaves = [.. entries.SelectMany(entry => entry.Space.Leaves)];
    }

    /// <summary>The entries, in order.</summary>
    public ImmutableArray<(string Key, Space Space)> Entries { get; }

    /// <inheritdoc/>
    public override ImmutableArray<ArraySpace> Leaves { get; }

    /// <inheritdoc/>
    public override bool Equals(Space? other) => other is DictSpace space && Entries.SequenceEqual(space.Entries);

    /// <inheritdoc/>
    public override string ToString() =>
        $"Dict({string.Join(", ", Entries.Select(entry => $"'{entry.Key}': {entry.Space}"))})";
}

/// <summary>A fixed sequence of spaces.</summary>
public sealed class TupleSpace : Space
{
    /// <summary>A space of at least one item.</summary>
    public TupleSpace(params ImmutableArray<Space> items)
    {
        if (items.IsEmpty)
        {
            throw WflGymException.Invalid($"Expected a Tuple space with at least one item, but got none. Add one.");
        }

        Items = items;
        Leaves = [.. items.SelectMany(item => item.Leaves)];
    }

    /// <summary>The items, in order.</summary>
    public ImmutableArray<Space> Items { get; }

    /// <inheritdoc/>
    public override ImmutableArray<ArraySpace> Leaves { get; }

    /// <inheritdoc/>
    public override bool Equals(Space? other) => other is TupleSpace space && Items.SequenceEqual(space.Items);

    /// <inheritdoc/>
    public override string ToString() => $"Tuple({string.Join(", ", Items)})";
}
