using System.Collections.Immutable;

namespace WflGym.Environments.DClaw;

/// <summary>A claw, simulated or on servos, that was set up for one task's rig.</summary>
internal interface IClaw : IRobot
{
    ClawLimits Limits { get; }

    /// <summary>A simulator is simply put at its start, but real fingers must get there without colliding.</summary>
    bool CanReach(ClawStart start) => true;

    /// <summary>Draws the claw as <see cref="IEnvironment.RenderAsync"/> does, and marks any goal.</summary>
    NdArray Render(ClawGoal? goal, int width, int height) =>
        throw new WflGymException(ErrorReason.Unsupported, "This claw cannot render. Use the simulator.");
}

/// <summary>What stands under the fingers.</summary>
internal enum ClawRig
{
    Valve,
    NoValve,
}

/// <summary>Where an episode begins, in rad.</summary>
/// <param name="Fingers">Each finger joint's angle.</param>
/// <param name="Valve">From −π to π. A rig with no valve ignores it.</param>
internal sealed record ClawStart(ImmutableArray<double> Fingers, double Valve = 0)
{
    public static ClawStart Zero { get; } = new(Claw.EachFinger(0, 0, 0));

    public ImmutableArray<double> Angles => [.. Fingers, Valve];
}

/// <summary>What a task aims at, in rad.</summary>
internal abstract record ClawGoal
{
    public sealed record OfValve(double Angle, double Margin) : ClawGoal;

    public sealed record OfFingers(ImmutableArray<double> Pose) : ClawGoal;
}

/// <summary>The least and the greatest angle of each finger joint, in rad.</summary>
internal sealed record JointRanges(ImmutableArray<double> Low, ImmutableArray<double> High)
{
    public static JointRanges Only(ImmutableArray<double> pose) => new(pose, pose);
}

/// <summary>How far a claw may be told to move. Narrower limits leave the spaces as they are.</summary>
/// <param name="Low">The least target of each finger joint, in rad.</param>
/// <param name="High">The greatest.</param>
/// <param name="MaxStep">
/// The bound on Δq, in rad. A greater Δq is clipped to it, so a small action means the same on every claw.
/// </param>
internal sealed record ClawLimits(ImmutableArray<double> Low, ImmutableArray<double> High, double MaxStep)
{
    /// <summary>The tasks' own limits, which are ROBEL's.</summary>
    public static ClawLimits Widest { get; } =
        new(
            [.. Claw.TaskRange.Select(limit => -limit)],
            Claw.TaskRange,
            Claw.CommandedSpeed * Claw.ControlPeriod.TotalSeconds
        );

    /// <summary>Every joint's target within ± one angle.</summary>
    public static ClawLimits Within(double angle) =>
        Widest with
        {
            Low = Claw.EachFinger(-angle, -angle, -angle),
            High = Claw.EachFinger(angle, angle, angle),
        };
}
