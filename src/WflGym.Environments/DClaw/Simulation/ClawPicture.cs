using System.Numerics;
using System.Xml.Linq;
using WflGym.Environments.DClaw.Model;
using WflGym.Environments.Rendering;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>
/// Draws the model's own shapes, at MuJoCo's poses, over a dial that shows how far the valve has turned.
/// </summary>
internal sealed class ClawPicture(XElement model)
{
    // Radii on the floor, in m: the ring that fills, and outside it the ticks.
    private const float RingInside = 0.105f;
    private const float RingOutside = 0.122f;
    private const float TicksOutside = 0.135f;
    private const float TickHalfWidth = 0.0012f;
    private const float TickSpacing = MathF.PI / 4;

    private static readonly Vector3 Paper = new(0.965f, 0.97f, 0.98f);
    private static readonly Vector3 Dial = new(0.84f, 0.86f, 0.89f);
    private static readonly Vector3 Forward = new(0.18f, 0.62f, 0.42f);
    private static readonly Vector3 Backward = new(0.85f, 0.33f, 0.31f);
    private static readonly Camera Camera = new(
        Eye: new Vector3(0.58f, -0.1f, 0.42f),
        Target: new Vector3(0, 0, 0.152f),
        HalfSpan: 0.335f
    );

    private readonly Body[] _bodies = ReadBodies(model);

    public NdArray Draw(MuJoCo.Simulation physics, int width, int height)
    {
        var poses = physics.BodyPoses([.. _bodies.Select(body => body.Name)]);
        var placed = _bodies.SelectMany((body, index) => body.Solids.Select(solid => solid.MovedBy(poses[index])));
        var scene = new Scene([.. placed]);
        float valve = (float)physics.Positions[Claw.Valve];
        return new RayTracer(scene, point => FloorColour(point, valve)).Draw(Camera, width, height);
    }

    // The marked arm points along x at angle zero, and the ring fills from there to below it.
    private static Vector3 FloorColour(Vector2 point, float valve)
    {
        float radius = point.Length();
        if (radius is < RingInside or > TicksOutside)
        {
            return Paper;
        }

        float bearing = MathF.Atan2(point.Y, point.X);
        if (radius > RingOutside)
        {
            float toTick = Math.Abs(MathF.IEEERemainder(bearing, TickSpacing)) * radius;
            return toTick < TickHalfWidth ? Dial : Paper;
        }

        float alongTurn = ((valve < 0 ? -bearing : bearing) + MathF.Tau) % MathF.Tau;
        if (alongTurn >= Math.Abs(valve))
        {
            return Dial;
        }

        return valve > 0 ? Forward : Backward;
    }

    private static Body[] ReadBodies(XElement document) =>
        [.. document.Descendants("body").Select(body => ReadBody(body, document))];

    private static Body ReadBody(XElement body, XElement document)
    {
        var solids = body.Elements("geom").Select(geom => ReadSolid(geom, document));
        return new Body(body.Attribute("name")!.Value, [.. solids]);
    }

    private static Solid ReadSolid(XElement geom, XElement document)
    {
        // An attribute comes from the geom, else from its class, else from the classes around that.
        string? className = (string?)geom.Attribute("class");
        var ownClass = document.Descendants("default").Where(other => (string?)other.Attribute("class") == className);
        XElement[] sources = [geom, .. ownClass.AncestorsAndSelf("default").Elements("geom")];
        var euler = Vector("euler");
        var pose =
            Matrix4x4.CreateRotationZ(euler.Z)
            * Matrix4x4.CreateRotationY(euler.Y)
            * Matrix4x4.CreateRotationX(euler.X)
            * Matrix4x4.CreateTranslation(Vector("pos"));
        var kind = Enum.Parse<SolidKind>(Text("type")!, ignoreCase: true);
        return new Solid(kind, Vector("size"), pose, Vector("rgba"));

        string? Text(string name) => sources.Attributes(name).FirstOrDefault()?.Value;

        Vector3 Vector(string name) =>
            new([.. ClawDocument.Numbers(Text(name) ?? "0").Select(number => (float)number), 0, 0]);
    }

    private sealed record Body(string Name, Solid[] Solids);
}
