using System.Security.Cryptography;
using System.Text;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Sweeps;

/// <summary>One setting of a sweep, which is run once for each seed.</summary>
internal sealed record Condition(string Name, RunSettings Settings)
{
    /// <summary>A name that is safe on any file system.</summary>
    public string FolderName { get; } = FolderNameOf(Name);

    public static string FolderNameOf(string name)
    {
        const int Longest = 80;
        string safe = string.Concat(
                name.Replace(", ", ",", StringComparison.Ordinal)
                    .Select(letter =>
                        char.IsLetterOrDigit(letter) || letter is '-' or '_' or '.' or '=' or ',' or '+' ? letter : '_'
                    )
            )
            .Trim('.');
        return safe.Length is > 0 and <= Longest
            ? safe
            : $"{string.Concat(safe.Take(Longest - 9))}-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)))[..8]}";
    }
}

internal sealed record SweepRun(Condition Condition, long Seed)
{
    public RunSettings Settings => Condition.Settings with { Seed = Seed };

    public override string ToString() => Invariant($"{Condition.Name}, seed {Seed}");
}

/// <summary>Every condition of a sweep, spelled out. The first is the baseline of comparisons.</summary>
internal sealed record SweepPlan(string Name, IReadOnlyList<long> Seeds, IReadOnlyList<Condition> Conditions)
{
    /// <summary>The experiment of the paper whose claims the report judges, if any.</summary>
    public string? Claims { get; init; }

    /// <summary>Whether a condition runs on hardware. It is known only once the plan has been checked against its sources.</summary>
    public bool UsesHardware { get; init; }

    /// <summary>How many runs may go on at once, given a wish.</summary>
    public int? Limit(int? workers) => UsesHardware ? 1 : workers;

    /// <summary>Seed by seed, so that an unfinished sweep is balanced over its conditions.</summary>
    public IReadOnlyList<SweepRun> Runs() =>
        [.. Seeds.SelectMany(seed => Conditions.Select(condition => new SweepRun(condition, seed)))];

    /// <summary>A sweep file that gives this plan.</summary>
    public string ToToml() =>
        StoredFormat.Line
        + TomlText.Lines([
            new(SweepFile.NameKey.Name, Name),
            new(SweepFile.ClaimsKey.Name, Claims),
            new(SweepFile.SeedsKey, Seeds),
        ])
        + string.Concat(
            Conditions.Select(condition =>
                $"\n[[{SweepFile.ConditionKey}]]\n"
                + TomlText.Lines([
                    new(SweepFile.NameKey.Name, condition.Name),
                    .. condition
                        .Settings.ToValues()
                        .Where(pair =>
                            pair.Key != RunSettings.SeedKey.Name
                            && pair.Value is not IReadOnlyDictionary<string, object?> { Count: 0 }
                        ),
                ])
            )
        );
}
