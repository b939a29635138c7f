using System.Globalization;
using System.Text.RegularExpressions;
using WflGym.Training;

namespace WflGym.Identification;

internal enum Quantity
{
    Time,
    Goal,
    Angle,
    Gain,
    TorqueEnable,
}

/// <summary>What a heading such as "Elbow goal (deg)" says.</summary>
/// <param name="Heading">As it was written.</param>
/// <param name="Quantity">What the column holds.</param>
/// <param name="Joint">The rest of the heading, as a <see cref="Key"/>. It is empty where no joint is named.</param>
/// <param name="Unit">Empty where none is named.</param>
internal sealed partial record LogColumn(string Heading, Quantity Quantity, string Joint, string Unit)
{
    // Of two names, one of which holds the other, the longer comes first.
    private static readonly (string Name, Quantity Quantity)[] Names =
    [
        ("timestamp", Quantity.Time),
        ("time", Quantity.Time),
        ("goal_position", Quantity.Goal),
        ("goal_angle", Quantity.Goal),
        ("goal", Quantity.Goal),
        ("target", Quantity.Goal),
        ("measured_angle", Quantity.Angle),
        ("present_position", Quantity.Angle),
        ("measured", Quantity.Angle),
        ("angle", Quantity.Angle),
        ("position", Quantity.Angle),
        ("gain", Quantity.Gain),
        ("torque_enable", Quantity.TorqueEnable),
    ];

    /// <summary>What turns its numbers into s, rad or N·m/rad; null for a unit that is not known.</summary>
    public double? Factor =>
        (Quantity, Unit) switch
        {
            (_, "") or (Quantity.Time, "s" or "sec" or "seconds") or (Quantity.Gain, "nm_rad" or "n_m_rad") => 1,
            (Quantity.Time, "ms") => 1e-3,
            (Quantity.Goal or Quantity.Angle, "rad" or "radians") => 1,
            (Quantity.Goal or Quantity.Angle, "deg" or "degrees" or "°") => Math.PI / 180,
            _ => null,
        };

    /// <summary>A name in lower case, with underscores between its words.</summary>
    public static string Key(string name) => Separators().Replace(name.ToLowerInvariant(), "_").Trim('_');

    /// <summary>Null for a column of something else.</summary>
    public static LogColumn? Parse(string heading)
    {
        var parts = NameAndUnit().Match(heading);
        string words = $"_{Key(parts.Groups["name"].Value)}_";
        foreach (var (name, quantity) in Names)
        {
            if (words.StartsWith($"_{name}_", StringComparison.Ordinal))
            {
                return With(quantity, words[(name.Length + 1)..]);
            }

            if (words.EndsWith($"_{name}_", StringComparison.Ordinal))
            {
                return With(quantity, words[..^(name.Length + 1)]);
            }
        }

        return null;

        LogColumn With(Quantity quantity, string joint) =>
            new(heading, quantity, Key(joint), Key(parts.Groups["unit"].Value));
    }

    public double Read(CsvRow row, int index, string path)
    {
        if (Quantity == Quantity.TorqueEnable && bool.TryParse(row[index], out bool isOn))
        {
            return isOn ? 1 : 0;
        }

        // Some locales have decimal commas, and some a true minus sign.
        string cell = row[index].Replace(',', '.').Replace('−', '-');
        if (
            !double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            || !double.IsFinite(number)
        )
        {
            throw WflGymException.Invalid(
                $"{path}:{row.Line}: Expected a number under '{Heading}', but got '{row[index]}'.",
                $"Correct or remove that row."
            );
        }

        return number * Factor!.Value;
    }

    [GeneratedRegex(@"[^\p{L}\p{N}°]+")]
    private static partial Regex Separators();

    [GeneratedRegex(
        @"^(?<name>.*?)(\s*[(\[](?<unit>.*)[)\]]"
            + @"|[ _/]+(?<unit>[mun]?s|sec|seconds|rad|radians|deg|degrees|counts|ticks))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex NameAndUnit();
}
