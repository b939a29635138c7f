using System.Text.Json;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>A curve with its look. Colours are numbered as in <see cref="Plots.ColourOf"/>.</summary>
internal sealed record Series(Curve Curve, int Colour, bool AsDots = false);

/// <summary>A labelled line across a chart.</summary>
internal sealed record Mark(string Label, double At);

/// <summary>Curves over the episodes of training, or over its steps.</summary>
internal sealed record EpisodeChart(string Title, IReadOnlyList<Series> Series) : Chart(Title)
{
    /// <summary>What is counted along it.</summary>
    public string Axis { get; init; } = "episode";

    public Mark? Level { get; init; }

    public Mark? Moment { get; init; }

    public IReadOnlyList<Stretch> Stretches { get; init; } = [];

    protected override void WriteContent(Utf8JsonWriter json)
    {
        json.WriteString("kind", "episodes");
        json.WriteString("axis", Axis);
        WriteMark(json, "level", Level);
        WriteMark(json, "moment", Moment);
        WriteObjects(json, "series", Series, series => WriteSeries(json, series));
        WriteObjects(json, "stretches", Stretches, stretch => WriteStretch(json, stretch));
    }

    private static void WriteMark(Utf8JsonWriter json, string name, Mark? mark)
    {
        if (mark is null)
        {
            return;
        }

        json.WriteStartObject(name);
        json.WriteString("label", mark.Label);
        json.WritePropertyName("at");
        WriteLevel(json, mark.At);
        json.WriteEndObject();
    }

    private static void WriteStretch(Utf8JsonWriter json, Stretch stretch)
    {
        json.WriteNumber("first", stretch.FirstEpisode);
        json.WriteString("place", stretch.Place.Describe());
        json.WriteBoolean("isHardware", stretch.Place.IsHardware());
    }

    private static void WriteSeries(Utf8JsonWriter json, Series series)
    {
        json.WriteString("name", series.Curve.Name);
        json.WriteNumber("colour", series.Colour);
        json.WriteBoolean("asDots", series.AsDots);
        json.WriteStartArray("points");
        foreach (var (episode, level) in series.Curve.Points)
        {
            json.WriteStartArray();
            json.WriteNumberValue(episode);
            WriteLevel(json, level.Value);
            if (double.IsFinite(level.Low + level.High))
            {
                WriteLevel(json, level.Low);
                WriteLevel(json, level.High);
            }

            json.WriteEndArray();
        }

        json.WriteEndArray();
    }
}
