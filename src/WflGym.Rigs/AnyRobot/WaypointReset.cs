using System.Collections.Immutable;

namespace WflGym.Rigs.AnyRobot;

/// <summary>
/// Leads a user's robot slowly through its waypoints to the start, or back through them to its rest pose.
/// </summary>
internal sealed class WaypointReset(OwnRobot robot, RobotSettings settings, JointMover mover) : IResetRoutine
{
    private RobotDescription Description => robot.Description;

    public void Run(ImmutableArray<double> start, CancellationToken cancellationToken)
    {
        Follow(Description.Waypoints, cancellationToken);
        mover.Chain.LimitSpeed(settings.Driven, settings.Speed);
    }

    public void Park(CancellationToken cancellationToken) =>
        Follow([.. Description.Waypoints.Reverse(), Description.RestPose!.Value], cancellationToken);

    // The legs between the poses were checked when the file was read. Only the way onto them is new.
    private void Follow(ImmutableArray<ImmutableArray<double>> path, CancellationToken cancellationToken)
    {
        var joints = mover.Watch(cancellationToken);
        double[] present = [.. settings.Driven.Select(joint => joints[joint].Angle)];
        var first = NearestInReach(present, path, cancellationToken);
        foreach (var pose in path.SkipWhile(pose => pose != first))
        {
            if (mover.Glide(pose, cancellationToken) is { } miss)
            {
                throw Faults.NeedsOperator(
                    $"{mover.Describe(miss)} See that nothing is caught, or raise its gain or effort, or the tolerance."
                );
            }
        }
    }

    private ImmutableArray<double> NearestInReach(
        double[] present,
        ImmutableArray<ImmutableArray<double>> path,
        CancellationToken cancellationToken
    )
    {
        string? obstacle = null;
        foreach (var pose in path.OrderBy(pose => CollisionCheck.Distance(present, pose)))
        {
            if (robot.Collisions.Between(present, pose, () => mover.Watch(cancellationToken)) is not { } collision)
            {
                return pose;
            }

            obstacle ??= collision;
        }

        throw Faults.NeedsOperator(
            $"The robot was not moved, since in its model {obstacle} on the way to the nearest waypoint, "
                + "and no other is in reach. Move it clear by hand, or add a waypoint to its file."
        );
    }
}
