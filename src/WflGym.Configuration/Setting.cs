using System.Globalization;
using WflGym.Options;

namespace WflGym.Configuration;

/// <summary>A value that someone typed, and where.</summary>
/// <param name="Key">The key as it was typed.</param>
/// <param name="Value">A bool, long, double, string, <see cref="SettingsTable"/>, or a list of settings.</param>
/// <param name="Origin">Such as "run.toml, line 3" or "--episodes".</param>
internal sealed record Setting(string Key, object Value, string Origin)
{
    /// <summary>A number or a text as it stood in the file, with its quotes.</summary>
    public string? Typed { get; init; }

    /// <summary>The members of a list, or a single value as a list of one.</summary>
    public IReadOnlyList<Setting> Items => Value as IReadOnlyList<Setting> ?? [this];

    /// <summary>The value without its origins, as options take it.</summary>
    public object Plain =>
        Value switch
        {
            IReadOnlyList<Setting> items => items.Select(item => item.Plain).ToArray(),
            SettingsTable table => table.ToPlain(),
            _ => Value,
        };

    public WflGymException Error(FormattableString message) =>
        WflGymException.Invalid($"{Origin}: {Invariant(message)}");

    public SettingsTable AsTable()
    {
        if (Value is SettingsTable table)
        {
            return table;
        }

        string got = Spelling.Shorten(OptionValues.Format(Plain));
        throw Error(
            $"Expected '{Key}' to be a table, but got {got}. Write [{Key}] on a line of its own, above its keys."
        );
    }

    /// <summary>The value as the .NET type of <paramref name="spec"/>, or an error that names the line.</summary>
    public T As<T>(OptionSpec spec)
    {
        Misreadings.Refuse(this, spec.Type);
        try
        {
            return (T)spec.Coerce(Convert(spec.Type));
        }
        catch (WflGymException mismatch)
        {
            bool hasComma = Value is string text && text.Contains(',', StringComparison.Ordinal);
            string hint = hasComma && spec.Type != OptionType.String ? $" {TomlFault.NumberHint}" : "";
            throw Error($"{mismatch.Message}{hint}");
        }
    }

    // Quotes around a number, or none around a name that is all digits, leave no doubt about what was meant.
    private object Convert(OptionType type) =>
        (type, Value) switch
        {
            (OptionType.IntList or OptionType.FloatList, not SettingsTable) => Items
                .Select(item => item.Convert(OptionType.Float))
                .ToArray(),
            (OptionType.Int or OptionType.Float, string text) => ParseNumber(text.Trim()) ?? text,
            (OptionType.Bool, string text) when bool.TryParse(text, out bool flag) => flag,
            (OptionType.String, long number) => Invariant($"{number}"),
            (OptionType.String, string text) => text.Trim(),
            _ => Plain,
        };

    private static object? ParseNumber(string text) =>
        text.ToUpperInvariant() switch
        {
            "INF" or "+INF" or "∞" => double.PositiveInfinity,
            "-INF" => double.NegativeInfinity,
            _ when long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long whole) =>
                whole,
            _ when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) => number,
            _ => null,
        };
}
