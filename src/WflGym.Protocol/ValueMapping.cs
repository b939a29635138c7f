using System.Collections;
using System.Globalization;
using Google.Protobuf;
using Google.Protobuf.Collections;
using WflGym.Options;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Protocol;

/// <summary>Options, info and diagnostics, to and from the wire.</summary>
internal static class ValueMapping
{
    public static V1.Record ToProto(this Record? record) => new() { Fields = { record?.Select(ToField) ?? [] } };

    /// <summary>An empty record becomes null, as it is in process.</summary>
    public static Record? ToCore(this V1.Record? record) =>
        record is { Fields.Count: > 0 } ? ToDictionary(record) : null;

    public static void Add(this RepeatedField<V1.Record> field, IReadOnlyList<Record?>? records)
    {
        for (int i = 0; i < records?.Count; i++)
        {
            field.Add(records[i].ToProto());
        }
    }

    public static Record?[]? ToCore(this RepeatedField<V1.Record> field) =>
        field.Count == 0 ? null : [.. field.Select(ToCore)];

    /// <summary>The wire cannot tell absent text from empty text.</summary>
    public static string? NullIfEmpty(this string text) => text.Length > 0 ? text : null;

    public static V1.OptionSpec ToProto(this OptionSpec spec)
    {
        var message = new V1.OptionSpec
        {
            Name = spec.Name,
            Type = (V1.OptionType)spec.Type,
            DefaultValue = ToValue(spec.Default),
            Description = spec.Description,
            Choices = { spec.Choices },
        };
        if (spec.Minimum is { } minimum)
        {
            message.Minimum = minimum;
        }

        if (spec.Maximum is { } maximum)
        {
            message.Maximum = maximum;
        }

        return message;
    }

    public static OptionSpec ToCore(this V1.OptionSpec spec) =>
        new(spec.Name, (OptionType)spec.Type, FromValue(spec.DefaultValue), spec.Description)
        {
            Minimum = spec.HasMinimum ? spec.Minimum : null,
            Maximum = spec.HasMaximum ? spec.Maximum : null,
            Choices = [.. spec.Choices],
        };

    private static V1.Record.Types.Field ToField(KeyValuePair<string, object?> field) =>
        new() { Key = field.Key, Value = ToValue(field.Value) };

    private static Dictionary<string, object?> WithTextKeys(IDictionary table) =>
        table.Keys.Cast<object>().ToDictionary(key => Invariant($"{key}"), key => table[key]);

    private static V1.Value ToValue(object? value) =>
        value switch
        {
            null => new(),
            bool flag => new() { BoolValue = flag },
            sbyte or byte or short or ushort or int or uint or long or ulong and <= long.MaxValue => new()
            {
                IntValue = Convert.ToInt64(value, CultureInfo.InvariantCulture),
            },
            float or double or decimal or ulong => new()
            {
                FloatValue = Convert.ToDouble(value, CultureInfo.InvariantCulture),
            },
            string text => new() { StringValue = text },
            byte[] bytes => new() { BytesValue = ByteString.CopyFrom(bytes) },
            NdArray array => new() { ArrayValue = array.ToProto() },
            Record record => new() { RecordValue = record.ToProto() },
            IDictionary table => new() { RecordValue = WithTextKeys(table).ToProto() },
            IEnumerable items => new() { ListValue = new() { Values = { items.Cast<object?>().Select(ToValue) } } },
            _ => throw WflGymException.Invalid(
                $"Expected a number, text, bytes, array, list or dictionary, but got a {value.GetType().Name}.",
                $"Convert it."
            ),
        };

    private static object? FromValue(V1.Value? value) =>
        value?.KindCase switch
        {
            V1.Value.KindOneofCase.BoolValue => value.BoolValue,
            V1.Value.KindOneofCase.IntValue => value.IntValue,
            V1.Value.KindOneofCase.FloatValue => value.FloatValue,
            V1.Value.KindOneofCase.StringValue => value.StringValue,
            V1.Value.KindOneofCase.BytesValue => value.BytesValue.ToByteArray(),
            V1.Value.KindOneofCase.ArrayValue => value.ArrayValue.ToCore(),
            V1.Value.KindOneofCase.ListValue => value.ListValue.Values.Select(FromValue).ToArray(),
            V1.Value.KindOneofCase.RecordValue => ToDictionary(value.RecordValue),
            _ => null,
        };

    private static Dictionary<string, object?> ToDictionary(V1.Record record)
    {
        var values = new Dictionary<string, object?>(record.Fields.Count);
        foreach (var field in record.Fields)
        {
            if (!values.TryAdd(field.Key, FromValue(field.Value)))
            {
                throw WflGymException.Invalid(
                    $"Expected distinct keys, but '{Spelling.Shorten(field.Key)}' comes twice. Send it once."
                );
            }
        }

        return values;
    }
}
