using System.Collections;

namespace WflGym.Configuration;

/// <summary>Writes values as TOML that reads back to the same values, in every locale.</summary>
internal static class TomlText
{
    /// <summary>One `key = value` line for each value that is not null.</summary>
    public static string Lines(IEnumerable<KeyValuePair<string, object?>> values) =>
        string.Concat(Pairs(values).Select(pair => pair + "\n"));

    public static string Value(object value) =>
        value switch
        {
            string text => Quote(text),
            double.NaN => "nan",
            double number when double.IsFinite(number) => Float(number),
            NdArray array => Value(array.ToDoubles()),
            IReadOnlyDictionary<string, object?> table => $"{{ {string.Join(", ", Pairs(table))} }}",
            IEnumerable items => $"[{string.Join(", ", items.Cast<object>().Select(Value))}]",
            _ => OptionValues.Format(value),
        };

    public static string Quote(string text) => $"\"{string.Concat(text.Select(Escape))}\"";

    private static string Escape(char letter) =>
        letter switch
        {
            '"' or '\\' => $"\\{letter}",
            _ when char.IsControl(letter) => Invariant($"\\u{(int)letter:X4}"),
            _ => letter.ToString(),
        };

    // Without a point or an exponent, it would read back as a whole number.
    private static string Float(double number)
    {
        string text = Invariant($"{number}");
        return text.AsSpan().ContainsAny('.', 'E') ? text : text + ".0";
    }

    private static IEnumerable<string> Pairs(IEnumerable<KeyValuePair<string, object?>> values) =>
        values.Where(pair => pair.Value is not null).Select(pair => $"{Key(pair.Key)} = {Value(pair.Value!)}");

    private static string Key(string key)
    {
        bool isBare = key.Length > 0 && key.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-');
        return isBare ? key : Quote(key);
    }
}
