using System.Text.Json;

namespace WflGym.Environments.Tests.DClaw;

/// <summary>Figures measured on the original of one of our models. Each file names its source.</summary>
internal sealed record Measurements(
    Measurements.Pose[] Poses,
    Measurements.Valve[] Valves,
    Measurements.Response[] Responses,
    double[]? Gait
)
{
    public static Measurements Of(string physics)
    {
        string text = File.ReadAllText(Repository.PathOf($"tests/WflGym.Environments.Tests/DClaw/{physics}.json"));
        return JsonSerializer.Deserialize<Measurements>(text, JsonSerializerOptions.Web)!;
    }

    internal sealed record Pose(double[] Angles, float[][] Tips);

    internal sealed record Valve(double Angle, float[][] Arms);

    internal sealed record Response(double[] Targets, double[][] Angles);
}
