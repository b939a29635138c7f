using static WflGym.Environments.ObservationBounds;

namespace WflGym.Environments.DClaw.Tasks.Robel;

/// <summary>ROBEL's Turn and Screw: keep the valve at a goal, which stands still or moves at a steady speed.</summary>
/// <param name="valve">The valve's start.</param>
/// <param name="goal">The goal's start.</param>
/// <param name="goalSpeed">In rad/s.</param>
/// <param name="successMargin">An error below this succeeds.</param>
internal sealed class ValveEpisode(double valve, double goal, double goalSpeed, double successMargin)
    : RobelEpisode(new ClawStart(Claw.ClearPose, valve), Claw.ControlPeriod)
{
    public override ClawGoal Goal => new ClawGoal.OfValve(GoalAngle, successMargin);

    private double GoalAngle => goal + (goalSpeed * Time);

    public static RobelFamily Family(string name, int horizon)
    {
        var observations = ObservationBounds.Space([.. ForEachJoint(Angle), 1, 1, .. ForEachJoint(1), Math.PI]);
        return new(name, observations, horizon, Claw.ControlPeriod, ClawRig.Valve, JointRanges.Only(Claw.ClearPose));
    }

    public override SpaceValue Observe(JointReading reading)
    {
        Span<float> angles = stackalloc float[Claw.FingerJoints];
        for (int joint = 0; joint < angles.Length; joint++)
        {
            angles[joint] = Within(Angle, reading.Angles[joint]);
        }

        var (sine, cosine) = Math.SinCos(reading.Angles[Claw.Valve]);
        return SpaceValue.Of([.. angles, (float)cosine, (float)sine, .. LastAction, (float)Error(reading)]);
    }

    protected override RobelScore Score(JointReading reading, Dictionary<string, object?> info)
    {
        info[ClawTask.ValveAngleInfo] = Claw.Wrap(reading.Angles[Claw.Valve]);
        info[ClawTask.ValveGoalInfo] = Claw.Wrap(GoalAngle);
        double distance = Math.Abs(Error(reading));
        (string, double)[] terms =
        [
            ("reward/target_dist_cost", -5 * distance),
            ("reward/pose_diff_cost", -DistanceFrom(Claw.ClearPose, reading)),
            ("reward/joint_vel_cost", -SpeedFrom(0.5, reading)),
            ("reward/bonus_small", distance < 0.25 ? 10 : 0),
            ("reward/bonus_big", distance < 0.1 ? 50 : 0),
        ];
        return new RobelScore(distance < successMargin, 1 - (distance / Math.PI), terms);
    }

    private double Error(JointReading reading) => Claw.Wrap(GoalAngle - reading.Angles[Claw.Valve]);
}
