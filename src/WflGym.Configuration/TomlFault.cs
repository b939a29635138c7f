using System.Text.RegularExpressions;
using Tomlyn.Syntax;
using WflGym.Options;

namespace WflGym.Configuration;

/// <summary>Words the parser's first complaint for the person who typed the line.</summary>
internal static partial class TomlFault
{
    public const string NumberHint = "Write decimals with a point, no thousands separators, and lists in [brackets].";

    public const string BackslashHint = "Put text with backslashes in 'single quotes'.";

    private const int LongestCause = 160;

    public static WflGymException Explain(DiagnosticsBag diagnostics, string text, Func<int, string> originOfLine)
    {
        // Unsigned, so that a complaint with no position, whose line is −1, comes last.
        var errors = diagnostics.Where(message => message.Kind == DiagnosticMessageKind.Error);
        var first = errors.MinBy(message => (uint)message.Span.Start.Line);
        string[] lines = text.Split('\n');
        int index = (int)Math.Min((uint)(first?.Span.Start.Line ?? 0), (uint)lines.Length - 1);
        string line = lines[index];
        return WflGymException.Invalid(
            $"{originOfLine(index)}: Cannot read `{Printable(line)}` as TOML ({CauseOf(first)}). {HintFor(line)}"
        );
    }

    private static string Printable(string line) =>
        string.Concat(Spelling.Shorten(line.Trim()).Select(letter => char.IsControl(letter) ? ' ' : letter));

    private static string CauseOf(DiagnosticMessage? complaint)
    {
        if (complaint is null)
        {
            return "it is nested too deeply";
        }

        var firstLine = complaint.Message.Take(LongestCause).TakeWhile(letter => !char.IsControl(letter));
        return string.Concat(firstLine).TrimEnd('.');
    }

    private static string HintFor(string line) =>
        line switch
        {
            _ when line.Contains('\uFFFD', StringComparison.Ordinal) => "Save the file as UTF-8.",
            _ when line.Any("“”‘’„«»".Contains) => "Use straight quotes.",
            _ when line.Any("−–".Contains) => "Retype its minus sign, which is a look-alike from a word processor.",
            _ when DecimalComma().IsMatch(line) => NumberHint,
            _ when BarePoint().IsMatch(line) => "Write a digit on each side of a decimal point, as in 0.9 and 1.0.",
            _ when line.Contains('\\', StringComparison.Ordinal) => BackslashHint,
            _ when BareWord().IsMatch(line) => "Put text in \"quotes\", and write true, false and inf in lower case.",
            _ => "Each line is key = value, [table] or a # comment, and a key appears once.",
        };

    [GeneratedRegex(@"=\s*[-+]?[\d.]+[, ']\d")]
    private static partial Regex DecimalComma();

    [GeneratedRegex(@"^[^""'#]*[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))")]
    private static partial Regex BarePoint();

    [GeneratedRegex(@"=\s*\[?\s*[\p{L}/∞]")]
    private static partial Regex BareWord();
}
