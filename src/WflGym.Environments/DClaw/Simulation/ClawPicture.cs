using System.Numerics;
using System.Xml.Linq;
using WflGym.Environments.DClaw.Model;
using WflGym.Environments.Rendering;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>Draws the model's own shapes at MuJoCo's poses, with the task's goal and the valve's dial.</summary>
internal sealed class ClawPicture(XElement model)
{
    private static readonly Camera Camera = new(
        Eye: new Vector3(0.58f, -0.1f, 0.42f),
        Target: new Vector3(0, 0, 0.152f),
        HalfSpan: 0.335f
    );

    private readonly Body[] _bodies = ReadBodies(model);

    public NdArray Draw(MuJoCo.Simulation physics, ClawGoal? goal, int width, int height)
    {
        var poses = physics.BodyPoses([.. _bodies.Select(body => body.Name)]);
        var placed = _bodies.SelectMany((body, index) => body.Solids.Select(solid => solid.MovedBy(poses[index])));
        var palm = poses[Array.FindIndex(_bodies, body => body.Name == "palm")];
        var scene = new Scene([.. placed, .. GoalMarks.Of(goal, palm)]);
        return new RayTracer(scene, FloorUnder(physics, goal)).Draw(Camera, width, height);
    }

    private static Func<Vector2, Vector3> FloorUnder(MuJoCo.Simulation physics, ClawGoal? goal)
    {
        if (physics.Positions.Length == Claw.FingerJoints)
        {
            return _ => FloorDial.Paper;
        }

        float valve = (float)physics.Positions[Claw.Valve];
        return point => FloorDial.ColourAt(point, valve, goal as ClawGoal.OfValve);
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
        var pose = FingerFrames.Placement(Vector("pos"), Vector("euler"));
        var kind = Enum.Parse<SolidKind>(Text("type")!, ignoreCase: true);
        return new Solid(kind, Vector("size"), pose, Vector("rgba"));

        string? Text(string name) => sources.Attributes(name).FirstOrDefault()?.Value;

        Vector3 Vector(string name) => FingerFrames.ToVector(Text(name));
    }

    private sealed record Body(string Name, Solid[] Solids);
}
