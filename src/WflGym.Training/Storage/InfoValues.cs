namespace WflGym.Training;

/// <summary>The numbers that were recorded from an episode's final info, by column. Equality is by content.</summary>
internal sealed class InfoValues(params IReadOnlyList<(string Column, double Value)> values) : IEquatable<InfoValues>
{
    public static InfoValues None { get; } = new();

    public IReadOnlyList<(string Column, double Value)> Values => values;

    /// <summary>A column's number, whatever the case of its name; null if the episode has none.</summary>
    public double? this[string column]
    {
        get
        {
            foreach (var (name, value) in values)
            {
                if (name.Equals(column, StringComparison.OrdinalIgnoreCase))
                {
                    return value;
                }
            }

            return null;
        }
    }

    public bool Equals(InfoValues? other) =>
        other?.Values.Count == values.Count && values.All(entry => other[entry.Column] == entry.Value);

    public override bool Equals(object? obj) => Equals(obj as InfoValues);

    public override int GetHashCode() => values.Count;

    public override string ToString() => string.Join(", ", values.Select(entry => Invariant($"{entry}")));
}
