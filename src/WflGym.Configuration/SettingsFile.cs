using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;
using WflGym.Options;

namespace WflGym.Configuration;

/// <summary>Turns TOML into settings that remember their lines.</summary>
internal sealed class SettingsFile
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

    /// <summary>
    /// Parses KEY=VALUE from a command line. The key may be dotted. A value that is no TOML is text, unless it is in
    /// brackets, as a list or a table in another language is.
    /// </summary>
    public static SettingsTable ParseAssignment(string assignment, string origin)
    {
        string[] sides = assignment.Split('=', 2, StringSplitOptions.TrimEntries);
        if (sides is not [{ Length: > 0 } key, { Length: > 0 } value])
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
        catch (WflGymException) when ((value[0], value[^1]) is ('{', '}') or ('(', ')') or ('[', ']'))
        {
            throw WflGymException.Invalid(
                $"{origin}: Expected TOML for '{key}', but got {Spelling.Shorten(value)}.",
                $"Write a table as {{duration = 5}}, a list or tuple as [30, 300], and text in \"quotes\"."
            );
        }
        catch (WflGymException)
        {
            return reader.Build($"{path} = {TomlText.Quote(value)}", origin);
        }
    }

    /// <summary>Parses a repeated flag. A later value wins, but not under another spelling of its key.</summary>
    /// <remarks>To a Python constructor m and M are two parameters, and a table can hold only one.</remarks>
    public static SettingsTable ParseAssignments(IEnumerable<string> assignments, string origin)
    {
        var all = new SettingsTable(origin);
        foreach (string assignment in assignments)
        {
            var next = ParseAssignment(assignment, origin);
            var setting = next.Settings[0];
            if (all.Find(setting.Key) is { } earlier && earlier.Key != setting.Key)
            {
                throw setting.Error(
                    $"'{earlier.Key}' and '{setting.Key}' count as one key, since case does not matter. Give only one."
                );
            }

            all = all.With(next);
        }

        return all;
    }

    private SettingsTable Build(string text, string name)
    {
        var document = ParseSyntax(text, name);
        var root = new SettingsTable(name);
        Fill(root, document.KeyValues);
        foreach (var section in document.Tables)
        {
            Fill(Open(root, section), section.Items);
        }

        return root;
    }

    private DocumentSyntax ParseSyntax(string text, string name)
    {
        try
        {
            var document = SyntaxParser.Parse(text.Replace('\uFFFD', Undecoded), name, validate: true);
            if (document.Diagnostics.HasErrors)
            {
                throw TomlFault.Explain(document.Diagnostics, text, _originOfLine);
            }

            return document;
        }
        catch (TomlException refused)
        {
            throw TomlFault.Explain(refused.Diagnostics, text, _originOfLine);
        }
    }

    private SettingsTable Open(SettingsTable root, TableSyntaxBase section)
    {
        string[] path = PathOf(section.Name!);
        string origin = OriginOf(section.Name!);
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
        if (parent.Find(path[^1])!.Value is not List<Setting> members)
        {
            throw Repeated(member, parent);
        }

        members.Add(member);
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

            if (table.Find(key)!.Items is not [.., { Value: SettingsTable inner }])
            {
                throw Repeated(new Setting(key, table, origin), table);
            }

            table = inner;
        }

        return table;
    }

    private static WflGymException Repeated(Setting again, SettingsTable table)
    {
        string first = table.Find(again.Key)!.Origin;
        return again.Error(
            $"'{again.Key}' was already set ({first}), and the case of a key does not matter. Remove one."
        );
    }

    private SettingsTable Fill(SettingsTable table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            string[] path = PathOf(pair.Key!);
            var setting = Convert(path[^1], pair.Value!);
            var owner = Descend(table, path[..^1], setting.Origin);
            if (owner.Find(setting.Key) is not null)
            {
                throw Repeated(setting, owner);
            }

            owner.Set(setting);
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
        var token = (syntax as FloatValueSyntax)?.Token ?? (syntax as StringValueSyntax)?.Token;
        return new Setting(key, value, origin) { Typed = token?.Text };
    }

    private string[] PathOf(KeySyntax key)
    {
        if (key.DotKeys.ChildrenCount >= DeepestKey)
        {
            throw ErrorAt(
                key,
                $"Expected a key of at most {DeepestKey} parts, but it has more. Check that it is the right file."
            );
        }

        var parts = key.DotKeys.Select(part => part.Key).Prepend(key.Key);
        return
        [
            .. parts.Select(part => part is BareKeySyntax bare ? bare.Key!.Text! : TextOf((StringValueSyntax)part!)),
        ];
    }

    private string TextOf(StringValueSyntax syntax)
    {
        string text = syntax.Value ?? "";
        if (text.Contains(Undecoded, StringComparison.Ordinal))
        {
            string shown = Spelling.Shorten(text).Replace(Undecoded, '\uFFFD');
            throw ErrorAt(
                syntax,
                $"Expected UTF-8 or UTF-16, but '{shown}' is in some other code page. Save the file as UTF-8."
            );
        }

        return text;
    }

    private WflGymException ErrorAt(SyntaxNode node, FormattableString message) =>
        WflGymException.Invalid($"{OriginOf(node)}: {Invariant(message)}");

    private string OriginOf(SyntaxNode node) => _originOfLine(node.Span.Start.Line);
}
