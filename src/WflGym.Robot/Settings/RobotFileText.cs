using System.Text.RegularExpressions;
using WflGym.Configuration;

namespace WflGym.Robot.Settings;

/// <summary>Edits robot.toml as text, so that its comments and layout survive.</summary>
internal static partial class RobotFileText
{
    /// <summary>The commented example, pointed at another port.</summary>
    public static string Example(string port)
    {
        using var reader = new StreamReader(typeof(RobotFileText).Assembly.GetManifestResourceStream("robot.toml")!);
        return reader
            .ReadToEnd()
            .Replace("port = \"/dev/ttyUSB0\"", $"port = {TomlText.Quote(port)}", StringComparison.Ordinal);
    }

    /// <summary>Sets zero_counts, and proves it by reading the result back. <paramref name="path"/> names the text in errors.</summary>
    public static string WithZeroCounts(string text, IReadOnlyList<int> counts, string path)
    {
        string line = $"zero_counts = {TomlText.Value(counts)}";
        string?[] candidates =
        [
            Replace(ZeroCounts().Match(text), line),
            Replace(Placeholder().Match(text), line),
            ServosHeader().Match(text) is { Success: true } header ? Replace(header, $"{header.Value}\n{line}") : null,
            $"{text.TrimEnd('\n')}\n\n[servos]\n{line}\n",
        ];
        return Array.Find(candidates, ReadsBack)
            ?? throw WflGymException.Invalid(
                $"{path}: Expected a [servos] table to write into, but it is laid out another way. Add this to it by hand: {line}"
            );

        string? Replace(Match match, string replacement) =>
            match.Success ? text[..match.Index] + replacement + text[(match.Index + match.Length)..] : null;

        bool ReadsBack(string? edited)
        {
            try
            {
                return edited is not null && RobotFile.Parse(edited, path).ZeroCounts.SequenceEqual(counts);
            }
            catch (WflGymException)
            {
                return false;
            }
        }
    }

    [GeneratedRegex(
        """(?<=^[^#\n]*)["']?zero[-_ ]counts["']?\s*=\s*\[(#.*|[^\]#])*\]""",
        RegexOptions.Multiline | RegexOptions.IgnoreCase
    )]
    private static partial Regex ZeroCounts();

    [GeneratedRegex(@"^# zero_counts = \[\]$", RegexOptions.Multiline)]
    private static partial Regex Placeholder();

    [GeneratedRegex(@"^[ \t]*\[\s*servos\s*\].*", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex ServosHeader();
}
