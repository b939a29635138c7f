using System.Collections.Immutable;
using static WflGym.Environments.ObservationBounds;

namespace WflGym.Environments.DClaw.Tasks.Robel;

/// <summary>ROBEL's Pose: keep the fingers at a goal.</summary>
/// <param name="start">The fingers' start.</param>
/// <param name="goalAt">The goal at a time since the reset, in s.</param>
internal sealed class PoseEpisode(ImmutableArray<double> start, Func<double, ImmutableArray<double>> goalAt)
    : RobelEpisode(new ClawStart(start), Period)
{
    private const double SuccessMargin = 10 * Math.PI / 180;
    private const double ErrorOfNoPoints = Math.PI / 4;
    private const double MostError = 2 * Angle;

    public static TimeSpan Period { get; } = TimeSpan.FromMilliseconds(50);

    public static BoxSpace Observations { get; } =
        ObservationBounds.Space([.. ForEachJoint(Angle), .. ForEachJoint(1), .. ForEachJoint(MostError)]);

    public override ClawGoal Goal => new ClawGoal.OfFingers(goalAt(Time));

    public override SpaceValue Observe(JointReading reading)
    {
        var goal = goalAt(Time);
        Span<float> angles = stackalloc float[Claw.FingerJoints];
        Span<float> errors = stackalloc float[Claw.FingerJoints];
        for (int joint = 0; joint < angles.Length; joint++)
        {
            angles[joint] = Within(Angle, reading.Angles[joint]);
            errors[joint] = Within(MostError, goal[joint] - reading.Angles[joint]);
        }

        return SpaceValue.Of([.. angles, .. LastAction, .. errors]);
    }

    protected override RobelScore Score(JointReading reading, Dictionary<string, object?> info)
    {
        var goal = goalAt(Time);
        double meanError = goal.Select((angle, joint) => Math.Abs(angle - reading.Angles[joint])).Average();
        (string, double)[] terms =
        [
            ("reward/pose_error_cost", -DistanceFrom(goal, reading)),
            ("reward/joint_vel_cost", -0.1 * SpeedFrom(Math.PI, reading)),
        ];
        return new RobelScore(meanError < SuccessMargin, 1 - Math.Min(1, meanError / ErrorOfNoPoints), terms);
    }
}
