using System.Collections.Immutable;
using WflGym.MuJoCo;

namespace WflGym.Joints;

/// <summary>
/// Whether a robot's model runs into itself or into what is fixed. Loose objects do not count, since nobody knows where
/// they are. Nor do parts that touch no more deeply than they do in the model's own pose, or at rest. Any thread may
/// ask.
/// </summary>
internal sealed class CollisionCheck : IDisposable
{
    // In m.
    private const double Tolerance = 0.002;

    // In rad. A point 0.2 m from its joint moves a centimetre between two poses that are checked.
    private const double Stride = 0.05;

    private readonly Lock _gate = new();
    private readonly RobotDescription _robot;
    private readonly Simulation _simulation;
    private readonly int[] _bodyOfGeom;
    private readonly bool[] _isLoose;
    private readonly Dictionary<(int, int), double> _usualDepths = [];

    public CollisionCheck(RobotDescription robot)
    {
        _robot = robot;
        _simulation = robot.Model.Simulate();
        _bodyOfGeom = [.. robot.Model.Listing["GEOM"].Select(geom => geom.Whole("geom_bodyid"))];
        _isLoose = FindLooseBodies(robot);
        Allow(_usualDepths, _simulation.FindContacts(robot.Model.Listing["GEOM"]));
        if (robot.RestPose is { } rest)
        {
            Allow(_usualDepths, ContactsAt(rest));
        }
    }

    /// <summary>How far the joint that moves most goes between two poses, in rad.</summary>
    public static double Distance(IEnumerable<double> from, IEnumerable<double> to) =>
        from.Zip(to, (start, end) => Math.Abs(end - start)).Max();

    /// <summary>The poses along the straight line between two, on which all joints arrive together.</summary>
    public static IEnumerable<ImmutableArray<double>> Line(
        IReadOnlyList<double> from,
        IReadOnlyList<double> to,
        double stride
    )
    {
        int count = Math.Max(1, (int)Math.Ceiling(Distance(from, to) / stride));
        for (int step = 1; step <= count; step++)
        {
            double share = (double)step / count;
            yield return [.. from.Zip(to, (start, end) => double.Lerp(start, end, share))];
        }
    }

    /// <summary>What collides at a pose, in words; null if nothing does.</summary>
    public string? At(IReadOnlyList<double> pose) => Describe(ContactsAt(pose), _usualDepths);

    /// <summary>The first collision on the straight line. Whatever touches at its beginning may draw apart.</summary>
    /// <param name="from">Where the robot is.</param>
    /// <param name="to">Where it would go.</param>
    /// <param name="meanwhile">Is called after each pose, so that the caller can keep watch on its servos.</param>
    public string? Between(IReadOnlyList<double> from, IReadOnlyList<double> to, Action? meanwhile = null)
    {
        var allowed = new Dictionary<(int, int), double>(_usualDepths);
        Allow(allowed, ContactsAt(from));
        foreach (var pose in Line(from, to, Stride))
        {
            if (Describe(ContactsAt(pose), allowed) is { } collision)
            {
                return collision;
            }

            meanwhile?.Invoke();
        }

        return At(to);
    }

    /// <summary>The first collision from the rest pose through the waypoints, and where it is.</summary>
    public string? OnResetPath()
    {
        var previous = _robot.RestPose ?? _robot.Waypoints[0];
        foreach (var (index, waypoint) in _robot.Waypoints.Index())
        {
            if (Between(previous, waypoint) is { } collision)
            {
                return Invariant($"{collision} on the way to waypoint {index + 1}");
            }

            previous = waypoint;
        }

        return null;
    }

    public void Dispose() => _simulation.Dispose();

    // A body is the robot's if a driven joint is in its tree. Any other that can move is loose.
    private static bool[] FindLooseBodies(RobotDescription robot)
    {
        var bodies = robot.Model.Listing["BODY"];
        var trees = robot
            .Driven.Select(joint => bodies[robot.Joints[joint].InModel.Body].Whole("body_rootid"))
            .ToHashSet();
        return [.. bodies.Select(body => body.Whole("body_weldid") != 0 && !trees.Contains(body.Whole("body_rootid")))];
    }

    private Contact[] ContactsAt(IReadOnlyList<double> pose)
    {
        lock (_gate)
        {
            _robot.Place(_simulation, pose);
            return _simulation.FindContacts(_robot.Model.Listing["GEOM"]);
        }
    }

    private (int, int) BodiesOf(Contact contact)
    {
        int first = _bodyOfGeom[contact.FirstGeom];
        int second = _bodyOfGeom[contact.SecondGeom];
        return (Math.Min(first, second), Math.Max(first, second));
    }

    private void Allow(Dictionary<(int, int), double> depths, Contact[] contacts)
    {
        foreach (var contact in contacts)
        {
            var bodies = BodiesOf(contact);
            depths[bodies] = Math.Max(depths.GetValueOrDefault(bodies), contact.Depth);
        }
    }

    private string? Describe(Contact[] contacts, Dictionary<(int, int), double> allowed)
    {
        foreach (var contact in contacts)
        {
            var (first, second) = BodiesOf(contact);
            bool isDeep = contact.Depth > allowed.GetValueOrDefault((first, second)) + Tolerance;
            if (isDeep && !_isLoose[first] && !_isLoose[second])
            {
                return $"{NameOf(second)} runs into {NameOf(first)}";
            }
        }

        return null;
    }

    private string NameOf(int body) =>
        _robot.Model.Listing["BODY"][body].Name switch
        {
            _ when body == 0 => "the floor or another fixed part",
            "" => Invariant($"body {body}"),
            var name => $"'{name}'",
        };
}
