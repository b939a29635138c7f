using System.Numerics;
using WflGym.MuJoCo;

namespace WflGym.Joints;

/// <summary>Reads a model's sensors, and where its named sites are in the world, for a step's info.</summary>
internal sealed class ModelSensors(Listing listing)
{
    private readonly (string Name, int First, int Count)[] _sensors =
    [
        .. listing["SENSOR"].Select(sensor => (NameOf(sensor), sensor.Whole("sensor_adr"), sensor.Whole("sensor_dim"))),
    ];

    private readonly (string Name, int Body, Vector3 Offset)[] _sites =
    [
        .. listing["SITE"]
            .Where(site => site.Name.Length > 0)
            .Select(site => (site.Name, site.Whole("site_bodyid"), VectorOf(site.Numbers("site_pos")))),
    ];

    public static Vector3 VectorOf(double[] numbers) => new((float)numbers[0], (float)numbers[1], (float)numbers[2]);

    public Dictionary<string, object?> Read(Simulation simulation)
    {
        var info = new Dictionary<string, object?>();
        if (_sensors is [.., var last])
        {
            double[] values = simulation.ReadSensors(last.First + last.Count);
            info["sensors"] = _sensors.ToDictionary(
                sensor => sensor.Name,
                sensor => (object?)NdArray.Of<double>([.. values.AsSpan(sensor.First, sensor.Count)])
            );
        }

        if (_sites.Length > 0)
        {
            info["sites"] = _sites
                .Zip(SitePositions(simulation))
                .ToDictionary(site => site.First.Name, site => (object?)ArrayOf(site.Second));
        }

        return info;
    }

    public Vector3[] SitePositions(Simulation simulation)
    {
        var bodies = simulation.BodyPoses([.. _sites.Select(site => site.Body)]);
        return [.. _sites.Select((site, index) => Vector3.Transform(site.Offset, bodies[index]))];
    }

    private static NdArray ArrayOf(Vector3 point) => NdArray.Of<float>([point.X, point.Y, point.Z]);

    private static string NameOf(ListedObject sensor) =>
        sensor.Name.Length > 0 ? sensor.Name : Invariant($"sensor_{sensor.Index}");
}
