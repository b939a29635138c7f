using System.Collections.Immutable;
using System.Numerics;
using WflGym.Environments.Rendering;
using WflGym.MuJoCo;

namespace WflGym.Environments.AnyRobot;

/// <summary>
/// Draws a user's model, with green balls where its joints and sites would be at a goal. The ray tracer has no
/// triangles, so a body is drawn from its primitive shapes, or failing those from its meshes' bounding boxes.
/// </summary>
internal sealed class RobotPicture
{
    private const int Sphere = 2;
    private const int Capsule = 3;
    private const int Ellipsoid = 4;
    private const int Cylinder = 5;
    private const int Mesh = 7;

    private static readonly Vector3 Paper = new(0.96f, 0.96f, 0.95f);
    private static readonly Vector3 Green = new(0.2f, 0.7f, 0.35f);
    private static readonly Vector3 TowardEye = Vector3.Normalize(new(0.55f, -1, 0.5f));

    private readonly RobotDescription _robot;
    private readonly (int Body, Solid Solid)[] _shapes;
    private readonly Vector3 _centre;
    private readonly float _radius;

    public RobotPicture(RobotDescription robot)
    {
        _robot = robot;
        var listing = robot.Model.Listing;
        var bodies = listing["GEOM"]
            .Where(geom => TypeOf(geom) is >= Sphere and <= Mesh)
            .GroupBy(geom => geom.Whole("geom_bodyid"));
        _shapes = [.. bodies.SelectMany(Drawn, (body, geom) => (body.Key, SolidOf(geom, listing)))];
        (_centre, _radius) = Frame();
    }

    public NdArray Draw(Simulation physics, ImmutableArray<double>? goal, int width, int height)
    {
        Solid[] marks = goal is { } pose ? MarksAt(physics, pose) : [];
        var camera = new Camera(_centre + (TowardEye * 3.2f * _radius), _centre, HalfSpan: 0.33f);
        return new RayTracer(new Scene([.. Placed(physics), .. marks]), _ => Paper).Draw(camera, width, height);
    }

    private static int TypeOf(ListedObject geom) => geom.Whole("geom_type");

    private static IEnumerable<ListedObject> Drawn(IEnumerable<ListedObject> geoms) =>
        geoms.All(geom => TypeOf(geom) == Mesh) ? geoms : geoms.Where(geom => TypeOf(geom) != Mesh);

    private static Solid SolidOf(ListedObject geom, Listing listing)
    {
        var size = ModelSensors.VectorOf(geom.Numbers("geom_size"));
        double[] turn = geom.Numbers("geom_quat");
        var pose = Matrix4x4.CreateFromQuaternion(new(ModelSensors.VectorOf(turn[1..]), (float)turn[0]));
        pose.Translation = ModelSensors.VectorOf(geom.Numbers("geom_pos"));
        int material = geom.Whole("geom_matid");
        var colour = ModelSensors.VectorOf(
            material < 0 ? geom.Numbers("geom_rgba") : listing["MATERIAL"][material].Numbers("mat_rgba")
        );
        return TypeOf(geom) switch
        {
            Sphere => Ball(size.X, pose, colour),
            Ellipsoid => Ball(Vector3.Sum(size) / 3, pose, colour),
            Capsule => new Solid(SolidKind.Capsule, size, pose, colour),
            Cylinder => new Solid(SolidKind.Cylinder, size, pose, colour),
            _ => new Solid(SolidKind.Box, size, pose, colour),
        };
    }

    private static Solid Ball(float radius, Matrix4x4 pose, Vector3 colour) =>
        new(SolidKind.Capsule, new Vector3(radius, 0, 0), pose, colour);

    private Solid[] Placed(Simulation physics)
    {
        var poses = physics.BodyPoses([.. _shapes.Select(shape => shape.Body)]);
        return [.. _shapes.Select((shape, index) => shape.Solid.MovedBy(poses[index]))];
    }

    // A ball that holds the robot at its start and at poses across its limits, so that the camera need not move.
    private (Vector3 Centre, float Radius) Frame()
    {
        using var physics = _robot.Model.Simulate();
        var random = new NumpyRandom(0);
        var drawn = Enumerable
            .Range(0, 30)
            .Select(_ => _robot.Limits.Select(limits => random.Uniform(limits.Low, limits.High)).ToImmutableArray());
        var solids = new List<Solid>();
        foreach (var pose in drawn.Append(_robot.Start))
        {
            _robot.Place(physics, pose);
            solids.AddRange(Placed(physics).Where((_, index) => _shapes[index].Body != 0));
        }

        if (solids.Count == 0)
        {
            return (Vector3.Zero, 1);
        }

        var centres = solids.ConvertAll(solid => solid.Centre);
        var centre = (centres.Aggregate(Vector3.Min) + centres.Aggregate(Vector3.Max)) / 2;
        return (centre, solids.Max(solid => Vector3.Distance(solid.Centre, centre) + (solid.Radius / 2)));
    }

    private Solid[] MarksAt(Simulation physics, ImmutableArray<double> goal)
    {
        double[] present = [.. physics.Positions];
        _robot.Place(physics, goal);
        var bodies = physics.BodyPoses([.. _robot.Driven.Select(joint => _robot.Joints[joint].InModel.Body)]);
        var sites = new ModelSensors(_robot.Model.Listing).SitePositions(physics);
        present.CopyTo(physics.Positions);
        var points = bodies.Select(body => body.Translation).Concat(sites);
        return [.. points.Select(point => Ball(_radius / 22, Matrix4x4.CreateTranslation(point), Green))];
    }
}
