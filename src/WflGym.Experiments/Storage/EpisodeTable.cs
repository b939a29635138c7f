using System.Globalization;
using System.Text;

namespace WflGym.Experiments.Storage;

/// <summary>The CSV form of episodes: the fixed columns, then one for each recorded info value.</summary>
internal sealed class EpisodeTable(IReadOnlyList<string> infoColumns)
{
    public static IReadOnlyList<string> FixedColumns { get; } =
    ["episode", "steps", "reward_plus", "reward_minus", "seconds", "success"];

    /// <summary>A table with the environment's columns, and any others that earlier episodes have values in.</summary>
    public static EpisodeTable For(InfoColumns columns, IEnumerable<EpisodeRow> earlier)
    {
        var used = earlier.SelectMany(row => row.Info.Values, (_, value) => value.Column);
        return new EpisodeTable([.. columns.Names.Union(used, StringComparer.OrdinalIgnoreCase)]);
    }

    /// <summary>Exactly the first <paramref name="count"/> episodes, or else all that were written whole.</summary>
    public static List<EpisodeRow> Read(string path, int? count = null) =>
        new EpisodeTableReader(path).Read(atLeast: count ?? 0, atMost: count ?? int.MaxValue);

    public string Format(IEnumerable<EpisodeRow> rows)
    {
        var text = new StringBuilder();
        text.AppendJoin(',', FixedColumns.Concat(infoColumns)).Append('\n');
        foreach (var row in rows)
        {
            text.Append(Line(row));
        }

        return text.ToString();
    }

    public string Line(EpisodeRow row)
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

        return line.Append('\n').ToString();
    }
}
