using System.Globalization;
using System.Text;

namespace WflGym.Training;

/// <summary>
/// The CSV form of episodes: the fixed columns, one for each recorded info value, and then the derived ones.
/// </summary>
internal sealed class EpisodeTable(IReadOnlyList<string> infoColumns)
{
    public static IReadOnlyList<string> FixedColumns { get; } =
    ["episode", "steps", "reward_plus", "reward_minus", "seconds", "success"];

    /// <summary>They come last, because programs read the others by position. They are never read back.</summary>
    public static IReadOnlyList<string> DerivedColumns { get; } = ["return", "total_steps"];

    /// <summary>A table with the environment's columns, and any others that earlier episodes have values in.</summary>
    public static EpisodeTable For(InfoColumns columns, IEnumerable<EpisodeRow> earlier)
    {
        var used = earlier.SelectMany(row => row.Info.Values, (_, value) => value.Column);
        return new EpisodeTable([.. columns.Names.Union(used, StringComparer.OrdinalIgnoreCase)]);
    }

    /// <summary>Exactly the first <paramref name="count"/> episodes, or else all that were written whole.</summary>
    public static List<EpisodeRow> Read(string path, int? count = null) =>
        new EpisodeTableReader(path).Read(atLeast: count ?? 0, atMost: count ?? int.MaxValue);

    /// <summary>A formatted table as it was before format 3.</summary>
    public static string WithoutDerivedColumns(string table)
    {
        var lines = table.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        return string.Concat(lines.Select(line => string.Join(',', line.Split(',')[..^DerivedColumns.Count]) + "\n"));
    }

    public string Format(IEnumerable<EpisodeRow> rows)
    {
        var text = new StringBuilder();
        text.AppendJoin(',', [.. FixedColumns, .. infoColumns, .. DerivedColumns]).Append('\n');
        long totalSteps = 0;
        foreach (var row in rows)
        {
            totalSteps += row.Steps;
            text.Append(Line(row, totalSteps));
        }

        return text.ToString();
    }

    public string Line(EpisodeRow row, long totalSteps)
    {
        string success = row.Success switch
        {
            true => "1",
            false => "0",
            null => "",
        };
        var line = new StringBuilder();
        line.Append(Invariant($"{row.Episode},{row.Steps},{row.RewardPlus},{row.RewardMinus},"));
        line.Append(Invariant($"{row.Seconds:0.000},{success}"));
        foreach (string column in infoColumns)
        {
            line.Append(',').Append(row.Info[column]?.ToString(CultureInfo.InvariantCulture));
        }

        return line.Append(Invariant($",{row.RewardPlus + row.RewardMinus},{totalSteps}\n")).ToString();
    }
}
