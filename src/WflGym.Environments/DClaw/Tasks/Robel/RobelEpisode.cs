using System.Collections.Immutable;

namespace WflGym.Environments.DClaw.Tasks.Robel;

/// <summary>
/// What all of ROBEL's tasks share: an action is an absolute target, and the reward is a sum of named terms.
/// </summary>
internal abstract class RobelEpisode(ClawStart start, TimeSpan period) : IClawEpisode
{
    private const string PointsInfo = "score/points";

    private static readonly SafetyCounts.Keys AsScores = SafetyCounts.Keys.WithPrefix("score/");
    private static readonly SafetyCounts.Keys AsTotals = SafetyCounts.Keys.WithPrefix("episode_");

    private int _steps;
    private SafetyCounts _totals;

    public static IReadOnlyList<string> RecordedInfo { get; } =
    [PointsInfo, AsTotals.Position, AsTotals.Velocity, AsTotals.Current];

    public ClawStart Start => start;

    public abstract ClawGoal Goal { get; }

    /// <summary>Zero until the first step.</summary>
    protected float[] LastAction { get; } = new float[Claw.FingerJoints];

    /// <summary>The task's time at the reading to come, in s. It counts steps, so an overrun moves no goal.</summary>
    protected double Time => _steps * period.TotalSeconds;

    public double[] Aim(NdArray action, JointReading present, double maxStep)
    {
        _steps++;
        double reach = Math.Min(maxStep, Claw.CommandedSpeed * period.TotalSeconds);
        var targets = new double[Claw.FingerJoints];
        for (int joint = 0; joint < targets.Length; joint++)
        {
            LastAction[joint] = (float)action[joint];
            double angle = present.Angles[joint];
            targets[joint] = Math.Clamp(action[joint] * Claw.TaskRange[joint], angle - reach, angle + reach);
        }

        return targets;
    }

    public (RewardPair Reward, Dictionary<string, object?> Info) Judge(JointReading reading)
    {
        var info = new Dictionary<string, object?>(20);
        var score = Score(reading, info);
        info[ClawTask.SuccessInfo] = score.IsSuccess;
        info["score/success"] = score.IsSuccess;
        info[PointsInfo] = score.Points;
        CountViolations(reading, info);
        return (SumTerms(score.Terms, info), info);
    }

    public abstract SpaceValue Observe(JointReading reading);

    /// <summary>The Euclidean norm of those finger speeds whose size is at least the threshold.</summary>
    protected static double SpeedFrom(double threshold, JointReading reading)
    {
        double squaredLength = 0;
        foreach (double speed in reading.Speeds.AsSpan(0, Claw.FingerJoints))
        {
            squaredLength += Math.Abs(speed) >= threshold ? speed * speed : 0;
        }

        return Math.Sqrt(squaredLength);
    }

    /// <summary>The Euclidean distance of the fingers from a pose.</summary>
    protected static double DistanceFrom(ImmutableArray<double> pose, JointReading reading)
    {
        double squaredLength = 0;
        for (int joint = 0; joint < Claw.FingerJoints; joint++)
        {
            double error = pose[joint] - reading.Angles[joint];
            squaredLength += error * error;
        }

        return Math.Sqrt(squaredLength);
    }

    /// <summary>Rates a reading, and may add facts of its own to the info.</summary>
    protected abstract RobelScore Score(JointReading reading, Dictionary<string, object?> info);

    private void CountViolations(JointReading reading, Dictionary<string, object?> info)
    {
        var counts = SafetyCounts.Of(reading);
        _totals += _steps > 0 ? counts : default;
        counts.AddTo(info, SafetyCounts.Keys.Plain);
        counts.AddTo(info, AsScores);
        _totals.AddTo(info, AsTotals);
    }

    // Bonuses are r⁺ and costs r⁻. The start earns nothing.
    private RewardPair SumTerms((string Key, double Value)[] terms, Dictionary<string, object?> info)
    {
        double plus = 0;
        double minus = 0;
        foreach (var (key, value) in terms)
        {
            double earned = _steps > 0 ? value : 0;
            info[key] = earned;
            plus += Math.Max(earned, 0);
            minus += Math.Min(earned, 0);
        }

        info["reward/total"] = plus + minus;
        return new RewardPair(plus, minus);
    }
}

/// <summary>ROBEL's two scores, and the terms of its reward under their keys in the info.</summary>
internal readonly record struct RobelScore(bool IsSuccess, double Points, (string Key, double Value)[] Terms);
