using System.Text.RegularExpressions;

namespace WflGym.Configuration;

/// <summary>Values that are valid TOML, but almost surely not what their author meant.</summary>
internal static partial class Misreadings
{
    /// <summary>Refuses one. With no <paramref name="type"/>, only the plainest cases can be told.</summary>
    public static void Refuse(Setting setting, OptionType? type)
    {
        if (setting.Value is IReadOnlyList<Setting> items)
        {
            foreach (var item in items)
            {
                Refuse(item, type);
            }
        }

        string typed = setting.Typed ?? "";
        bool isWhole = type is OptionType.Int or OptionType.IntList;
        if (isWhole ? Thousands().IsMatch(typed) : type is null && RoundThousands().IsMatch(typed))
        {
            throw setting.Error(
                $"'{setting.Key}' is {typed}, whose point may mark thousands or decimals. {TomlFault.NumberHint}"
            );
        }

        bool mayBePath = type == OptionType.String || (type is null && PathShape().IsMatch(typed));
        if (mayBePath && ControlEscape().Match(typed) is { Success: true } escape)
        {
            string cause = $"In \"double quotes\", the {escape.Groups[1].Value} of '{setting.Key}'";
            throw setting.Error($"{cause} is a control character. {TomlFault.BackslashHint}");
        }
    }

    [GeneratedRegex("""\A["']?\s*[-+]?[1-9]\d{0,2}(\.\d{3})+\s*["']?\z""")]
    private static partial Regex Thousands();

    [GeneratedRegex(@"\A[-+]?[1-9]\d{0,2}\.000\z")]
    private static partial Regex RoundThousands();

    // WflGym itself writes control characters as \u000A, so what it has stored still opens.
    [GeneratedRegex("""\A"(?:[^\\]|\\[^bfnrte])*(\\[bfnrte])""")]
    private static partial Regex ControlEscape();

    // A drive or a dot at the start, or a file's extension at the end.
    [GeneratedRegex("""\A"([A-Za-z]:\\|\.\.?\\)|\.[A-Za-z]\w{0,4}"\z""")]
    private static partial Regex PathShape();
}
