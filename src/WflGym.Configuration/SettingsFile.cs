using System.Text.RegularExpressions;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;
using WflGym.Options;

namespace WflGym.Configuration;

/// <summary>Turns TOML into settings that remember their lines.</summary>
internal sealed partial class SettingsFile
{
    private const int DeepestKey = 16;

    // Stands in for U+FFFD, which the parser refuses even in a comment.
    private const char Undecoded = '\uFFFC';

    private readonly Func<int, string> _originOfLine;

    private SettingsFile(Func<int, string> originOfLine) => _originOfLine = originOfLine;

    public static SettingsTable Read(string path) => Parse(TypedText.Read(path), path);

    /// <summary>Parses text. <paramref name="name"/> stands for it in errors.</summary>
    public static SettingsTable Parse(string text, string name)
    {
        var reader = new SettingsFile(line => Invariant($"{name}, line {line + 1}"));
        try
        {
            return reader.Build(text, name);
        }
        catch (WflGymException) when (TypedText.WithoutPastingMarks(text) is var cleaned && cleaned != text)
        {
            return reader.Build(cleaned, name);
        }
    }

    /// <summary>Parses KEY=VALUE from a command line. The key may be dotted; a value that is not TOML is text.</summary>
    public static SettingsTable ParseAssignment(string assignment, string origin)
    {
        if (
            assignment.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } key, { Length: > 0 } value]
        )
        {
            throw WflGymException.Invalid(
                $"{origin}: Expected KEY=VALUE, but got '{Spelling.Shorten(assignment)}'. Write it like gamma=0.98."
            );
        }

        var reader = new SettingsFile(_ => origin);
        string path = string.Join('.', key.Split('.').Select(TomlText.Quote));
        try
        {
            return reader.Build($"{path} = {value}", origin);
        }
        catch (WflGymException)
        {
            return reader.Build($"{path} = {TomlText.Quote(value)}", origin);
        }
    }

    private static string HintFor(string line) =>
        line switch
        {
            _ when line.Contains('\uFFFD', StringComparison.Ordinal) => "Save the file as UTF-8.",
            _ when line.Any("“”‘’„«»".Contains) => "Use straight quotes.",
            _ when line.Any("−–".Contains) => "Retype its minus sign, which is a look-alike from a word processor.",
            _ when DecimalComma().IsMatch(line) =>
                "Write decimals with a point, no thousands separators, and lists in [brackets].",
            _ when line.Contains('\\', StringComparison.Ordinal) => "Put text with backslashes in 'single quotes'.",
            _ when BareWord().IsMatch(line) => "Put text in \"quotes\", and write true, false and inf in lower case.",
            _ => "Each line is key = value, [table] or a # comment, and a key appears once.",
        };

    [GeneratedRegex(@"=\s*[-+]?[\d.]+[, ']\d")]
    private static partial Regex DecimalComma();

    [GeneratedRegex(@"=\s*\[?\s*[\p{L}/∞]")]
    private static partial Regex BareWord();

    private SettingsTable Build(string text, string name)
    {
        DiagnosticsBag diagnostics;
        DocumentSyntax? document = null;
        try
        {
            document = SyntaxParser.Parse(text.Replace('\uFFFD', Undecoded), name, validate: true);
            diagnostics = document.Diagnostics;
        }
        catch (TomlException refused)
        {
            diagnostics = refused.Diagnostics;
        }

        if (document is null || diagnostics.HasErrors)
        {
            var first = diagnostics
                .Where(message => message.Kind == DiagnosticMessageKind.Error)
                .MinBy(message => (uint)message.Span.Start.Line);
            string[] lines = text.Split('\n');
            int line = (int)Math.Min((uint)(first?.Span.Start.Line ?? 0), (uint)lines.Length - 1);
            string shown = string.Concat(
                Spelling.Shorten(lines[line].Trim()).Select(letter => char.IsControl(letter) ? ' ' : letter)
            );
            string cause = string.Concat(
                    (first?.Message ?? "it is nested too deeply").Take(160).TakeWhile(letter => !char.IsControl(letter))
                )
                .TrimEnd('.');
            throw WflGymException.Invalid(
                $"{_originOfLine(line)}: Cannot read `{shown}` as TOML ({cause}). {HintFor(lines[line])}"
            );
        }

        var root = new SettingsTable(name);
        Fill(root, document.KeyValues);
        foreach (var section in document.Tables)
        {
            Fill(Open(root, section), section.Items);
        }

        return root;
    }

    private SettingsTable Open(SettingsTable root, TableSyntaxBase section)
    {
        var (path, origin) = (PathOf(section.Name!), OriginOf(section.Name!));
        if (section is not TableArraySyntax)
        {
            return Descend(root, path, origin);
        }

        var parent = Descend(root, path[..^1], origin);
        if (parent.Find(path[^1]) is null)
        {
            parent.Set(new Setting(path[^1], new List<Setting>(), origin));
        }

        var table = new SettingsTable(origin);
        var member = new Setting(path[^1], table, origin);
        (parent.Find(path[^1])!.Value as List<Setting> ?? throw Repeated(member, parent)).Add(member);
        return table;
    }

    private static SettingsTable Descend(SettingsTable table, string[] path, string origin)
    {
        foreach (string key in path)
        {
            if (table.Find(key) is null)
            {
                table.Set(new Setting(key, new SettingsTable(origin), origin));
            }

            table = table.Find(key)!.Items is [.., { Value: SettingsTable inner }]
                ? inner
                : throw Repeated(new Setting(key, table, origin), table);
        }

        return table;
    }

    private static WflGymException Repeated(Setting again, SettingsTable table) =>
        again.Error(
            $"'{again.Key}' was already set ({table.Find(again.Key)!.Origin}), and the case of a key does not matter. Remove one."
        );

    private SettingsTable Fill(SettingsTable table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            string[] path = PathOf(pair.Key!);
            var setting = Convert(path[^1], pair.Value!);
            var owner = Descend(table, path[..^1], setting.Origin);
            owner.Set(owner.Find(setting.Key) is null ? setting : throw Repeated(setting, owner));
        }

        return table;
    }

    private Setting Convert(string key, ValueSyntax syntax)
    {
        string origin = OriginOf(syntax);
        object value = syntax switch
        {
            BooleanValueSyntax flag => flag.Value,
            IntegerValueSyntax whole => whole.Value,
            FloatValueSyntax number => number.Value,
            StringValueSyntax text => TextOf(text),
            ArraySyntax list => list.Items.Select(item => Convert(key, item.Value!)).ToList(),
            InlineTableSyntax table => Fill(new SettingsTable(origin), table.Items.Select(item => item.KeyValue!)),
            _ => ((DateTimeValueSyntax)syntax).Token!.Text!,
        };
        return new Setting(key, value, origin);
    }

    private string[] PathOf(KeySyntax key) =>
        key.DotKeys.ChildrenCount < DeepestKey
            ?
            [
                .. key
                    .DotKeys.Select(part => part.Key)
                    .Prepend(key.Key)
                    .Select(part => part is BareKeySyntax bare ? bare.Key!.Text! : TextOf((StringValueSyntax)part!)),
            ]
            : throw WflGymException.Invalid(
                $"{OriginOf(key)}: Expected a key of at most {DeepestKey} parts, but it has more. Check that it is the right file."
            );

    private string TextOf(StringValueSyntax text) =>
        text.Value?.Contains(Undecoded, StringComparison.Ordinal) == true
            ? throw WflGymException.Invalid(
                $"{OriginOf(text)}: Expected UTF-8 or UTF-16, but '{Spelling.Shorten(text.Value)}' is in some other code page. Save the file as UTF-8."
            )
            : text.Value ?? "";

    private string OriginOf(SyntaxNode node) => _originOfLine(node.Span.Start.Line);
}
