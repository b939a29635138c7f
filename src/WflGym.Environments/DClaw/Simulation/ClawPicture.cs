using System.Numerics;
using System.Xml.Linq;
using WflGym.Environments.DClaw.Model;
using WflGym.Environments.Rendering;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>Draws the model's own shapes, at MuJoCo's poses, over a dial that shows how far the valve has turned.</summary>
internal static class ClawPicture
{
    private static readonly Vector3 Paper = new(0.965f, 0.97f, 0.98f);
    private static readonly Vector3 Dial = new(0.84f, 0.86f, 0.89f);
    private static readonly Vector3 Forward = new(0.18f, 0.62f, 0.42f);
    private static readonly Vector3 Backward = new(0.85f, 0.33f, 0.31f);
    private static readonly Camera Camera = new(
        Eye: new Vector3(0.58f, -0.1f, 0.42f),
        Target: new Vector3(0, 0, 0.152f),
        HalfSpan: 0.335f
    );
    private static readonly (string Body, Solid[] Solids)[] Bodies = ReadBodies(ClawDocument.Load());

    public static NdArray Draw(MuJoCo.Simulation physics, int width, int height)
    {
        var poses = physics.BodyPoses([.. Bodies.Select(body => body.Body)]);
        var scene = new Scene([
            .. Bodies.SelectMany((body, index) => body.Solids.Select(solid => solid.MovedBy(poses[index]))),
        ]);
        float valve = (float)physics.Positions[Claw.Valve];
        return new RayTracer(scene, point => FloorColour(point, valve)).Draw(Camera, width, height);
    }

    // The marked arm points along x at angle zero, and the ring fills from there to below it.
    private static Vector3 FloorColour(Vector2 point, float valve)
    {
        const float Tick = MathF.PI / 4;
        float radius = point.Length();
        if (radius is < 0.105f or > 0.135f)
        {
            return Paper;
        }

        float bearing = MathF.Atan2(point.Y, point.X);
        if (radius > 0.122f)
        {
            return Math.Abs(MathF.IEEERemainder(bearing, Tick)) * radius < 0.0012f ? Dial : Paper;
        }

        float swept = (((valve < 0 ? -bearing : bearing) + MathF.Tau) % MathF.Tau) - Math.Abs(valve);
        return swept >= 0 ? Dial
            : valve > 0 ? Forward
            : Backward;
    }

    private static (string, Solid[])[] ReadBodies(XElement document) =>
        [
            .. document
                .Descendants("body")
                .Select(body =>
                    (
                        body.Attribute("name")!.Value,
                        body.Elements("geom").Select(geom => ReadSolid(geom, document)).ToArray()
                    )
                ),
        ];

    private static Solid ReadSolid(XElement geom, XElement document)
    {
        var ownClass = document
            .Descendants("default")
            .Where(defaults => (string?)defaults.Attribute("class") == (string?)geom.Attribute("class"));
        XElement[] sources = [geom, .. ownClass.AncestorsAndSelf("default").Elements("geom")];
        var (size, euler) = (Vector("size"), Vector("euler"));
        var pose =
            Matrix4x4.CreateRotationZ(euler.Z)
            * Matrix4x4.CreateRotationY(euler.Y)
            * Matrix4x4.CreateRotationX(euler.X)
            * Matrix4x4.CreateTranslation(Vector("pos"));
        return new Solid(Enum.Parse<SolidKind>(Text("type")!, ignoreCase: true), size, pose, Vector("rgba"));

        string? Text(string name) => sources.Attributes(name).FirstOrDefault()?.Value;

        Vector3 Vector(string name) =>
            new([.. ClawDocument.Numbers(Text(name) ?? "0").Select(number => (float)number), 0, 0]);
    }
}
