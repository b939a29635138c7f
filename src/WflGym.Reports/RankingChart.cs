using System.Text.Json;
using WflGym.Sweeps;

namespace WflGym.Reports;

/// <summary>Conditions from best to worst, each with its estimate, its interval and a dot for each seed.</summary>
internal sealed record RankingChart(string Title, IReadOnlyList<Standing> Standings, Func<string, int> ColourOf)
    : Chart(Title)
{
    protected override void WriteContent(Utf8JsonWriter json)
    {
        json.WriteString("kind", "ranking");
        WriteObjects(json, "rows", Standings, standing => WriteRow(json, standing));
    }

    private static void WriteSeed(Utf8JsonWriter json, RunResult run, double value)
    {
        // As text, because a script's numbers cannot hold every seed.
        json.WriteString("seed", Invariant($"{run.Seed}"));
        json.WritePropertyName("value");
        WriteLevel(json, value);
    }

    private void WriteRow(Utf8JsonWriter json, Standing standing)
    {
        json.WriteString("name", standing.Name);
        json.WriteNumber("colour", ColourOf(standing.Name));
        json.WriteString("shown", Table.Show(standing.Estimate));
        json.WriteStartArray("estimate");
        WriteLevel(json, standing.Estimate.Value);
        WriteLevel(json, standing.Estimate.Low);
        WriteLevel(json, standing.Estimate.High);
        json.WriteEndArray();
        var seeds = standing.Condition.Runs.Zip(standing.Values);
        WriteObjects(json, "seeds", seeds, seed => WriteSeed(json, seed.First, seed.Second));
    }
}
