using System.Collections;
using System.Text.Json;
using WflGym.Configuration;

namespace WflGym.Cli.Gym;

/// <summary>Writes options as the JSON that Python reads into a constructor's keyword arguments.</summary>
internal static class ConstructorOptions
{
    /// <summary>The same options give the same text, whatever their order.</summary>
    public static string ToJson(IReadOnlyDictionary<string, object?>? options) =>
        Table(options?.OrderBy(option => option.Key, StringComparer.Ordinal).ToArray() ?? []);

    private static string Table(IEnumerable<KeyValuePair<string, object?>> entries)
    {
        var pairs = entries.Select(entry => $"{JsonSerializer.Serialize(entry.Key)}: {Value(entry.Value)}");
        return "{" + string.Join(", ", pairs) + "}";
    }

    // Python's own words are text to TOML, and the text "False" would count as true.
    private static string Value(object? value) =>
        value switch
        {
            null or "None" => "null",
            true or "True" => "true",
            false or "False" => "false",
            string text => JsonSerializer.Serialize(text),
            double.NaN => "NaN",
            double.PositiveInfinity => "Infinity",
            double.NegativeInfinity => "-Infinity",
            IReadOnlyDictionary<string, object?> table => Table(table),
            IEnumerable items => "[" + string.Join(", ", items.Cast<object?>().Select(Value)) + "]",

            // This keeps the point of 1.0, without which Python would get an int.
            _ => TomlText.Value(value),
        };
}
