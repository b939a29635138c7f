using System.Text.RegularExpressions;
using WflGym.Configuration;

namespace WflGym.Robot.Settings;

/// <summary>Edits robot.toml as text, so that its comments and layout survive.</summary>
internal static partial class RobotFileText
{
    /// <summary>
    /// Sets the calibration and brings the version up to date. Each edit is proved by reading the result back.
    /// <paramref name="path"/> names the text in errors.
    /// </summary>
    public static string WithCalibration(string text, ZeroPose zero, string path)
    {
        (OptionSpec Key, IReadOnlyList<int> Values)[] lists =
        [
            (RobotKeys.ZeroCounts, zero.Counts),
            (RobotKeys.HomingOffsets, [.. zero.Frames.Select(frame => frame.HomingOffset)]),
            (RobotKeys.ReverseModes, [.. zero.Frames.Select(frame => frame.IsReversed ? 1 : 0)]),
        ];
        string? edited = text;
        foreach (var (key, values) in lists)
        {
            edited = edited is null ? null : WithList(edited, key, values, path);
        }

        if (edited is null)
        {
            var lines = lists.Select(list => Line(list.Key, list.Values));
            throw LaidOutAnotherWay(path, lines);
        }

        return FirstVersion().Replace(edited, Invariant($"{RobotKeys.FramesVersion}"), count: 1);
    }

    private static WflGymException LaidOutAnotherWay(string path, IEnumerable<string> lines)
    {
        const string problem = "Expected a [servos] table to write into, but it is laid out another way.";
        return WflGymException.Invalid($"{path}: {problem} Add this to it by hand:\n{string.Join('\n', lines)}");
    }

    private static string Line(OptionSpec key, IReadOnlyList<int> values) => $"{key.Name} = {TomlText.Value(values)}";

    private static string? WithList(string text, OptionSpec key, IReadOnlyList<int> values, string path)
    {
        var candidates = Placements(text, key.Name, Line(key, values));
        return candidates.FirstOrDefault(candidate => ReadsBack(candidate, key, values, path));
    }

    /// <summary>The text with the line in each place where it might belong, the best first.</summary>
    private static IEnumerable<string> Placements(string text, string key, string line)
    {
        foreach (var list in List().Matches(text).Where(list => IsKey(list.Groups["key"].Value, key)))
        {
            yield return Replace(text, list, line);
        }

        foreach (var blank in Placeholder().Matches(text).Where(blank => blank.Groups["key"].Value == key))
        {
            yield return Replace(text, blank, line);
        }

        if (LastOfCalibration().Match(text) is { Success: true } neighbour)
        {
            yield return Replace(text, neighbour, $"{neighbour.Value}\n{line}");
        }

        if (ServosHeader().Match(text) is { Success: true } header)
        {
            yield return Replace(text, header, $"{header.Value}\n{line}");
        }

        yield return $"{text.TrimEnd('\n')}\n\n[servos]\n{line}\n";

        // A table that is made of dotted keys can have no header.
        yield return $"servos.{line}\n{text}";
    }

    private static bool IsKey(string typed, string key) =>
        typed.Replace('-', '_').Replace(' ', '_').Equals(key, StringComparison.OrdinalIgnoreCase);

    private static string Replace(string text, Match match, string replacement) =>
        text[..match.Index] + replacement + text[(match.Index + match.Length)..];

    private static bool ReadsBack(string text, OptionSpec key, IReadOnlyList<int> values, string path)
    {
        try
        {
            long[] found = SettingsFile.Parse(text, path).Table("servos").Get<long[]>(key);
            return found.SequenceEqual(values.Select(value => (long)value));
        }
        catch (WflGymException)
        {
            return false;
        }
    }

    [GeneratedRegex(
        """
            (?<=^[^\#\n]*)                          # not in a comment
            ["']?(?<key>[a-z]+[-_\ ][a-z]+)["']?    # a key of two words
            \s*=\s*
            \[(\#.*|[^\]\#])*\]                     # a list, which may hold comments
            """,
        RegexOptions.Multiline | RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex List();

    [GeneratedRegex(@"^# (?<key>\w+) = \[\]$", RegexOptions.Multiline)]
    private static partial Regex Placeholder();

    [GeneratedRegex(@"^(zero_counts|homing_offsets) = .*", RegexOptions.Multiline | RegexOptions.RightToLeft)]
    private static partial Regex LastOfCalibration();

    [GeneratedRegex(@"^[ \t]*\[\s*servos\s*\].*", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex ServosHeader();

    [GeneratedRegex("""(?<=^[ \t]*["']?version["']?\s*=\s*)1\b""", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex FirstVersion();
}
