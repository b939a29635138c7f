using System.Collections;
using System.Collections.ObjectModel;
using WflGym.Options;

namespace WflGym;

/// <summary>Options that have been checked against their specs, with the defaults filled in.</summary>
public sealed class OptionValues : ReadOnlyDictionary<string, object?>
{
    private OptionValues(Dictionary<string, object?> values)
        : base(values) { }

    /// <summary>Checks <paramref name="given"/>. An unknown name or a bad value is refused, with advice.</summary>
    public static OptionValues Resolve(
        IReadOnlyList<OptionSpec> specs,
        IReadOnlyDictionary<string, object?>? given = null
    )
    {
        var values = specs.ToDictionary(
            spec => spec.Name,
            spec => spec.Default is null ? null : spec.Coerce(spec.Default)
        );
        foreach (var (name, value) in given ?? Empty)
        {
            if (specs.FirstOrDefault(spec => spec.Name == name) is not { } spec)
            {
                throw WflGymException.Invalid(
                    $"There is no option '{Spelling.Shorten(name)}'. {Spelling.Suggest(name, values.Keys)}"
                );
            }

            if (value is not null)
            {
                values[name] = spec.Coerce(value);
            }
        }

        return new OptionValues(values);
    }

    /// <summary>
    /// An option's value, as the .NET type of its <see cref="OptionType"/>.
    /// Ask for a nullable type where it has no default.
    /// </summary>
    public T Get<T>(string name) => (T)this[name]!;

    /// <summary>A value as people write it, the same in every locale.</summary>
    internal static string Format(object? value) =>
        value switch
        {
            null => "nothing",
            bool flag => flag ? "true" : "false",
            string text => $"'{text}'",
            double.PositiveInfinity => "inf",
            double.NegativeInfinity => "-inf",
            IList items => $"[{string.Join(", ", items.Cast<object?>().Select(Format))}]",
            IReadOnlyDictionary<string, object?> => "a table",
            _ => Invariant($"{value}"),
        };
}
