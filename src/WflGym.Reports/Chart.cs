using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;

namespace WflGym.Reports;

internal enum ChartSize
{
    Small,
    Medium,
    Large,
    Wide,
}

/// <summary>What the page's script draws. Web/chart-options.js reads its JSON.</summary>
internal abstract record Chart(string Title)
{
    public string Note { get; init; } = "";

    public ChartSize Size { get; init; } = ChartSize.Medium;

    /// <summary>Whether its values lie between 0 and 1.</summary>
    public bool IsRate { get; init; }

    /// <summary>The writer escapes every character that could end a script element.</summary>
    public string ToJson()
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            json.WriteBoolean("isRate", IsRate);
            WriteContent(json);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    protected abstract void WriteContent(Utf8JsonWriter json);

    protected static void WriteObjects<T>(Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> write)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStartObject();
            write(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    /// <summary>Writes six digits, or null for what cannot be drawn.</summary>
    protected static void WriteLevel(Utf8JsonWriter json, double level)
    {
        string text = double.IsFinite(level) ? level.ToString("G6", CultureInfo.InvariantCulture) : "null";
        json.WriteRawValue(text, skipInputValidation: true);
    }
}
