using System.Globalization;
using WflGym.Options;

namespace WflGym.Experiments.Storage;

/// <summary>The CSV form of episodes. Later versions may add columns at the end.</summary>
internal static class EpisodeTable
{
    private const string Header = "episode,steps,reward_plus,reward_minus,seconds,success,valve_angle";

    public static string Format(IEnumerable<EpisodeRow> rows) => $"{Header}\n{string.Concat(rows.Select(Line))}";

    public static string Line(EpisodeRow row) =>
        Invariant(
            $"{row.Episode},{row.Steps},{row.RewardPlus},{row.RewardMinus},{row.Seconds:0.000},{row.Success switch { true => "1", false => "0", null => "" }},{row.ValveAngle}\n"
        );

    /// <summary>Exactly the first <paramref name="count"/> episodes, or else every line that has been written whole.</summary>
    public static List<EpisodeRow> Read(string path, int? count = null)
    {
        using var reader = new StreamReader(
            File.Exists(path)
                ? new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete)
                : Stream.Null
        );
        string[] lines = reader.ReadToEnd().ReplaceLineEndings("\n").Split('\n');
        if (!lines[0].StartsWith(Header, StringComparison.Ordinal))
        {
            throw Damaged(path, 1, $"the columns {Header}", lines[0]);
        }

        var rows = new List<EpisodeRow>();
        for (int episode = 1; episode <= (count ?? lines.Length - 2); episode++)
        {
            string line = lines.ElementAtOrDefault(episode) ?? "";
            if (count is null && lines.Skip(episode).All(string.IsNullOrWhiteSpace))
            {
                break;
            }

            rows.Add(
                Parse(line) is { Steps: > 0 } row && row.Episode == episode
                    ? row
                    : throw Damaged(path, episode + 1, Invariant($"episode {episode}"), line)
            );
        }

        return rows;
    }

    private static EpisodeRow? Parse(string line) =>
        Array.ConvertAll(line.Split(','), Number)
            is [{ } episode, { } steps, { } plus, { } minus, { } seconds, var success, var angle, ..]
            ? new EpisodeRow(
                (int)episode,
                (int)steps,
                plus,
                minus,
                seconds,
                success is null ? null : success != 0,
                angle
            )
            : null;

    private static double? Number(string field) =>
        double.TryParse(field, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
        && double.IsFinite(number)
            ? number
            : null;

    private static WflGymException Damaged(string path, int line, string expected, string found) =>
        new(
            ErrorReason.BadCheckpoint,
            Invariant(
                $"{path}, line {line}: Expected {expected}, but got {(found.Length == 0 ? "nothing" : $"'{Spelling.Shorten(found)}'")}. "
            ) + "The file is damaged, or a spreadsheet has rewritten it; restore it from a copy."
        );
}
