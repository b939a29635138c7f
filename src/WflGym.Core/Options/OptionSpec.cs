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
            (OptionType.IntList or OptionType.FloatList, NdArray { Shape: [_] } array) => Coerce(ElementsOf(array)),
            (OptionType.IntList, IList items) => items.Cast<object?>().Select(CoerceInt).ToArray(),
            (OptionType.FloatList, IList items) => items.Cast<object?>().Select(CoerceFloat).ToArray(),
            _ => throw Mismatch(value),
        };

    private static IList ElementsOf(NdArray array) =>
        array.DType == DType.Int64 ? array.AsSpan<long>().ToArray() : array.ToDoubles();

    private static bool IsNumber(object? value) =>
        value is sbyte or byte or short or ushort or int or uint or long or ulong or float or double or decimal;

    private string CoerceText(string text)
    {
        if (Choices.IsEmpty)
        {
            return text;
        }

        if (Choices.FirstOrDefault(choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase)) is not { } chosen)
        {
            throw WflGymException.Invalid(
                $"Option '{Name}' cannot be '{Spelling.Shorten(text)}'. {Spelling.Suggest(text, Choices)}"
            );
        }

        return chosen;
    }

    private long CoerceInt(object? value)
    {
        double number = CoerceFloat(value);
        return value switch
        {
            long exact => exact,
            ulong exact and <= long.MaxValue => (long)exact,
            _ when double.IsInteger(number) && Math.Abs(number) < long.MaxValue => (long)number,
            _ => throw Mismatch(value),
        };
    }

    private double CoerceFloat(object? value)
    {
        if (!IsNumber(value))
        {
            throw Mismatch(value);
        }

        double number = Convert.ToDouble(value, CultureInfo.InvariantCulture);
        bool isInRange = number >= (Minimum ?? double.MinValue) && number <= (Maximum ?? double.MaxValue);
        if (!isInRange)
        {
            throw Mismatch(value);
        }

        return number;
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
        string given = Spelling.Shorten(OptionValues.Format(value));
        return WflGymException.Invalid($"Expected {kind}{range} for option '{Name}', but got {given}. {advice}");
    }
}
