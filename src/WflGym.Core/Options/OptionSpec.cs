using System.Collections;
using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using WflGym.Options;

namespace WflGym;

/// <summary>The type of an option. The values equal those of <c>wflgym.v1.OptionType</c>.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "The members name types.")]
public enum OptionType
{
    /// <summary>A <see cref="bool"/>.</summary>
    Bool = 1,

    /// <summary>A <see cref="long"/>.</summary>
    Int = 2,

    /// <summary>A <see cref="double"/>: never NaN, and infinite only where a bound is.</summary>
    Float = 3,

    /// <summary>A <see cref="string"/>.</summary>
    String = 4,

    /// <summary>An array of <see cref="long"/>.</summary>
    IntList = 5,

    /// <summary>An array of <see cref="double"/>.</summary>
    FloatList = 6,
}

/// <summary>A setting that a client can discover.</summary>
/// <param name="Name">In snake_case.</param>
/// <param name="Type">What values it takes.</param>
/// <param name="Default">Its value when not given; null where that depends on other settings.</param>
/// <param name="Description">One line, with the unit.</param>
public sealed record OptionSpec(string Name, OptionType Type, object? Default, string Description)
{
    /// <summary>The inclusive lower bound of a number, or of each number in a list.</summary>
    public double? Minimum { get; init; }

    /// <summary>The inclusive upper bound. Set it to infinity to allow infinity.</summary>
    public double? Maximum { get; init; }

    /// <summary>The allowed strings; empty allows any.</summary>
    public ImmutableArray<string> Choices { get; init; } = [];

    /// <summary>Checks a value and converts it to this option's own .NET type.</summary>
    internal object Coerce(object? value) =>
        (Type, value) switch
        {
            (OptionType.Bool, bool flag) => flag,
            (OptionType.String, string text) => CoerceText(text),
            (OptionType.Int, _) => CoerceInt(value),
            (OptionType.Float, _) => CoerceFloat(value),
            (OptionType.IntList or OptionType.FloatList, NdArray { Shape.Length: 1 } array) => Coerce(
                array.ToDoubles()
            ),
            (OptionType.IntList, IList items) => items.Cast<object?>().Select(CoerceInt).ToArray(),
            (OptionType.FloatList, IList items) => items.Cast<object?>().Select(CoerceFloat).ToArray(),
            _ => throw Mismatch(value),
        };

    private string CoerceText(string text) =>
        Choices.IsEmpty
            ? text
            : Choices.FirstOrDefault(choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
                ?? throw WflGymException.Invalid(
                    $"Option '{Name}' cannot be '{Spelling.Shorten(text)}'. {Spelling.Suggest(text, Choices)}"
                );

    private long CoerceInt(object? value) =>
        CoerceFloat(value) switch
        {
            _ when value is long exact => exact,
            var number when double.IsInteger(number) && Math.Abs(number) < long.MaxValue => (long)number,
            _ => throw Mismatch(value),
        };

    private double CoerceFloat(object? value)
    {
        double number = value
            is sbyte
                or byte
                or short
                or ushort
                or int
                or uint
                or long
                or ulong
                or float
                or double
                or decimal
            ? Convert.ToDouble(value, CultureInfo.InvariantCulture)
            : throw Mismatch(value);
        return number >= (Minimum ?? double.MinValue) && number <= (Maximum ?? double.MaxValue)
            ? number
            : throw Mismatch(value);
    }

    private WflGymException Mismatch(object? value)
    {
        string kind = Type switch
        {
            OptionType.Bool => "true or false",
            OptionType.Int => "a whole number",
            OptionType.Float => "a number",
            OptionType.String => "text",
            OptionType.IntList => "a list of whole numbers",
            _ => "a list of numbers",
        };
        string range = (Minimum, Maximum) switch
        {
            (null, null) => "",
            (_, null) => $" of at least {OptionValues.Format(Minimum)}",
            (null, _) => $" of at most {OptionValues.Format(Maximum)}",
            _ => $" from {OptionValues.Format(Minimum)} to {OptionValues.Format(Maximum)}",
        };
        string advice = Default is null
            ? "Leave it out for the default."
            : $"Leave it out for the default, {OptionValues.Format(Default)}.";
        return WflGymException.Invalid(
            $"Expected {kind}{range} for option '{Name}', but got {Spelling.Shorten(OptionValues.Format(value))}. {advice}"
        );
    }
}
