using System.Collections.Immutable;

namespace WflGym.Joints;

/// <summary>The least and the greatest angle, in rad.</summary>
internal readonly record struct AngleRange(double Low, double High)
{
    public double Middle => (Low + High) / 2;

    public double Width => High - Low;

    public double Clamp(double angle) => Math.Clamp(angle, Low, High);

    public bool Contains(double angle) => angle >= Low && angle <= High;

    public AngleRange WidenedBy(double margin) => new(Low - margin, High + margin);

    public override string ToString() => Invariant($"{Low:0.####} to {High:0.####} rad");
}

/// <summary>A joint of the model that a servo drives, or only senses.</summary>
internal sealed record Joint(ModelJoint InModel)
{
    public string Name => InModel.Name;

    /// <summary>Of its targets. Null if it is only sensed.</summary>
    public AngleRange? Limits { get; init; }

    /// <summary>In N·m/rad.</summary>
    public double Gain { get; init; }

    /// <summary>The greatest torque at a standstill, in N·m.</summary>
    public double Effort { get; init; }

    /// <summary>
    /// The torque that its servo loses with speed, in N·m·s/rad; 0 for one that controls its current.
    /// </summary>
    public double BackEmf { get; init; }

    /// <summary>Its angle is reported within half a turn of this.</summary>
    public double Centre => (Limits ?? InModel.Range)?.Middle ?? 0;
}

/// <summary>
/// A user's robot: all that its simulator and its servos must agree on. A pose lists the driven joints.
/// </summary>
internal sealed record RobotDescription(RobotModel Model, ImmutableArray<Joint> Joints)
{
    /// <summary>The indices of the driven joints.</summary>
    public ImmutableArray<int> Driven { get; } =
    [.. Enumerable.Range(0, Joints.Length).Where(joint => Joints[joint].Limits is not null)];

    public ImmutableArray<AngleRange> Limits { get; } = [.. Joints.Select(joint => joint.Limits).OfType<AngleRange>()];

    public required TimeSpan Period { get; init; }

    /// <summary>How fast a servo follows its target, in rad/s.</summary>
    public required double Speed { get; init; }

    /// <summary>How far a target may lie from the measured angle, in rad.</summary>
    public required double MaxStep { get; init; }

    /// <summary>The poses that a reset passes through. Episodes start at the last.</summary>
    public required ImmutableArray<ImmutableArray<double>> Waypoints { get; init; }

    /// <summary>Where it can lie with its torque off, if it needs such a place.</summary>
    public required ImmutableArray<double>? RestPose { get; init; }

    public ImmutableArray<double> Start => Waypoints[^1];

    /// <summary>Puts a simulation's driven joints at a pose.</summary>
    public void Place(MuJoCo.Simulation simulation, IReadOnlyList<double> pose)
    {
        for (int index = 0; index < Driven.Length; index++)
        {
            simulation.Positions[Joints[Driven[index]].InModel.Position] = pose[index];
        }
    }
}
