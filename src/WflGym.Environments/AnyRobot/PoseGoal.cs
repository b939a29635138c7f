using System.Collections.Immutable;

namespace WflGym.Environments.AnyRobot;

/// <summary>A pose that a user's robot must reach and keep.</summary>
internal sealed class PoseGoal(RobotDescription robot, ImmutableArray<double> pose)
{
    // As in ROBEL's Pose: every joint within 10°.
    private const double Margin = 10 * Math.PI / 180;

    // The share of each joint's limits from which goals come, so that none needs a target at the very end.
    private const double DrawnShare = 0.6;
    private const double SpeedCost = 0.01;
    private const int MostDraws = 200;

    public ImmutableArray<double> Pose => pose;

    public static PoseGoal Draw(
        RobotDescription robot,
        CollisionCheck collisions,
        bool hasClearPath,
        NumpyRandom random
    )
    {
        string? collision = null;
        for (int draw = 0; draw < MostDraws; draw++)
        {
            ImmutableArray<double> pose = [.. robot.Limits.Select(Within)];
            collision = hasClearPath ? collisions.Between(robot.Start, pose) : collisions.At(pose);
            if (collision is null)
            {
                return new PoseGoal(robot, pose);
            }
        }

        throw WflGymException.Of(
            ErrorReason.Unsupported,
            $"Expected a goal without a collision, but {MostDraws} draws gave none; in the last, {collision}.",
            $"Narrow the limits in the robot's file."
        );

        double Within(AngleRange limits) => limits.Middle + (DrawnShare * limits.Width * random.Uniform(-0.5, 0.5));
    }

    /// <summary>The goal less the angle, for each driven joint.</summary>
    public double[] ErrorsAt(IReadOnlyList<double> angles) =>
        [.. robot.Driven.Select((joint, index) => pose[index] - angles[joint])];

    /// <summary>r⁺ rises to 1 as the joints near their goals, and r⁻ is a small cost of speed.</summary>
    public RewardPair Judge(JointReading reading, Dictionary<string, object?> info)
    {
        double[] errors = Array.ConvertAll(ErrorsAt(reading.Angles), Math.Abs);
        info[JointTasks.ErrorInfo] = errors.Max();
        info["is_success"] = errors.Max() < Margin;
        double nearness = errors.Average(error => 1 / (1 + (error / Margin)));
        double speed = robot.Driven.Average(joint => Math.Abs(reading.Speeds[joint]));
        return new RewardPair(nearness, 0.0 - (SpeedCost * speed));
    }
}
