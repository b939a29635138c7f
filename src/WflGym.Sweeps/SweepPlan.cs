using WflGym.Training;

namespace WflGym.Sweeps;

/// <summary>Every condition of a sweep, spelled out. The first is the baseline of comparisons.</summary>
internal sealed record SweepPlan(string Name, IReadOnlyList<long> Seeds, IReadOnlyList<Condition> Conditions)
{
    /// <summary>The experiment of the paper whose claims the report judges, if any.</summary>
    public string? Claims { get; init; }

    /// <inheritdoc cref="SweepFile.FirstFormatKey"/>
    public long FirstFormat { get; init; } = StoredFormat.Version;

    public bool UsesHardware => Conditions.Any(condition => condition.Place == Place.Hardware);

    /// <summary>How many runs may go on at once, given a wish.</summary>
    public int? Limit(int? workers) => UsesHardware ? 1 : workers;

    /// <summary>Seed by seed, so that an unfinished sweep is balanced over its conditions.</summary>
    public IReadOnlyList<SweepRun> Runs() =>
        [.. Seeds.SelectMany(_ => Conditions, (seed, condition) => new SweepRun(condition, seed))];

    /// <summary>A sweep file that gives this plan.</summary>
    public string ToToml()
    {
        string top = TomlText.Lines([
            new(SweepFile.FirstFormatKey.Name, FirstFormat < StoredFormat.Version ? FirstFormat : null),
            new(SweepFile.NameKey.Name, Name),
            new(SweepFile.ClaimsKey.Name, Claims),
            new(SweepFile.SeedsKey, Seeds),
        ]);
        return StoredFormat.Line + top + string.Concat(Conditions.Select(ToToml));
    }

    private static string ToToml(Condition condition)
    {
        var values = condition.Settings.ToValues();
        values.Remove(RunKeys.Seed.Name);
        values.Insert(0, SweepFile.NameKey.Name, condition.Name);
        var filled = values.Where(pair => pair.Value is not IReadOnlyDictionary<string, object?> { Count: 0 });
        return $"\n[[{SweepFile.ConditionKey}]]\n{TomlText.Lines(filled)}";
    }
}
