using System.Collections.Immutable;

namespace WflGym.Environments.DClaw.Tasks.Robel;

/// <summary>ROBEL's Pose: match a pose of the fingers, on a rig with no valve.</summary>
internal static class PoseTasks
{
    // Of a swinging goal, in rad/s.
    private const double MostGoalSpeed = Math.PI / 6;

    // The middle joints only go outward, which keeps most poses from tangling.
    private static readonly JointRanges Poses = new(
        ClawLimits.Widest.Low,
        Claw.EachFinger(Claw.TaskRange[0], 0, Claw.TaskRange[2])
    );

    private static readonly RobelFamily Family = new(
        "Pose",
        PoseEpisode.Observations,
        Horizon: 80,
        PoseEpisode.Period,
        ClawRig.NoValve,
        Poses
    );

    public static IReadOnlyList<ClawTask> All { get; } =
    [
        Family.Define("Fixed", "move the fingers to a random pose that stays still", DrawStill),
        .. Family.DefineRandom("follow a swinging pose with the fingers", DrawSwinging),
    ];

    private static PoseEpisode DrawStill(NumpyRandom random)
    {
        var start = DrawPose(random);
        var goal = DrawPose(random);
        return new(start, _ => goal);
    }

    private static PoseEpisode DrawSwinging(NumpyRandom random)
    {
        var first = DrawPose(random);
        var second = DrawPose(random);
        var rates = EachJoint(_ => random.Uniform(0.5, 2));
        var centre = EachJoint(joint => (first[joint] + second[joint]) / 2);
        var amplitudes = EachJoint(joint =>
            Math.Min(Math.Abs(second[joint] - first[joint]) / 2, MostGoalSpeed / rates[joint])
        );
        return new(centre, GoalAt);

        ImmutableArray<double> GoalAt(double time) =>
            EachJoint(joint => centre[joint] + (amplitudes[joint] * Math.Sin(rates[joint] * time)));
    }

    private static ImmutableArray<double> DrawPose(NumpyRandom random) =>
        EachJoint(joint => random.Uniform(Poses.Low[joint], Poses.High[joint]));

    private static ImmutableArray<double> EachJoint(Func<int, double> value) =>
        [.. Enumerable.Range(0, Claw.FingerJoints).Select(value)];
}
