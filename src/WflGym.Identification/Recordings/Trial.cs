namespace WflGym.Identification;

/// <summary>One row of a recording. Its lists have a value for each joint, which is NaN where there is none.</summary>
/// <param name="Time">Of the angles, in s.</param>
/// <param name="Angles">In rad.</param>
/// <param name="Goals">What the servos were told next, in rad.</param>
internal sealed record Sample(double Time, double[] Angles, double[] Goals)
{
    /// <summary>How much later than usual the goals were sent, in s.</summary>
    public double Lateness { get; init; }

    /// <summary>From here on, in N·m/rad, and 0 with the torque off. Null for the robot's own.</summary>
    public double[]? Gains { get; init; }
}

/// <summary>An unbroken stretch of motion, which a replay starts at rest.</summary>
internal sealed record Trial(Sample[] Samples)
{
    /// <summary>Earlier samples are replayed, but do not count.</summary>
    public int FirstScored { get; init; } = 1;

    public double Seconds => Samples[^1].Time - Samples[FirstScored - 1].Time;

    public IEnumerable<Sample> Scored => Samples.Skip(FirstScored);
}

/// <summary>Recorded motion, and the robot that made it.</summary>
/// <param name="Mechanism">Its unfitted simulator.</param>
/// <param name="Names">Of its joints.</param>
/// <param name="Rest">Where each joint is taken to stand if it was not recorded.</param>
/// <param name="Trials">Episodes or logs.</param>
internal sealed record Motion(Mechanism Mechanism, string[] Names, double[] Rest, Trial[] Trials)
{
    public double Seconds => Trials.Sum(trial => trial.Seconds);

    public static Motion Of(RobotDescription robot, IEnumerable<Trial> trials)
    {
        var rest = new double[robot.Joints.Length];
        foreach (var (joint, angle) in robot.Driven.Zip(robot.Start))
        {
            rest[joint] = angle;
        }

        return new(Mechanism.Of(robot), [.. robot.Joints.Select(joint => joint.Name)], rest, [.. trials]);
    }

    /// <summary>Holds back every fourth trial or, of fewer than four, the last quarter of each.</summary>
    public (Motion Training, Motion HeldOut) Split()
    {
        const int Parts = 4;
        if (Trials.Length >= Parts)
        {
            var isHeldOut = Trials.Index().ToLookup(each => each.Index % Parts == Parts - 1, each => each.Item);
            return (this with { Trials = [.. isHeldOut[false]] }, this with { Trials = [.. isHeldOut[true]] });
        }

        return (
            this with
            {
                Trials = [.. Trials.Select(trial => new Trial(trial.Samples[..CutOf(trial)]))],
            },
            this with
            {
                Trials = [.. Trials.Select(trial => trial with { FirstScored = CutOf(trial) })],
            }
        );

        static int CutOf(Trial trial) => Math.Max(1, trial.Samples.Length * (Parts - 1) / Parts);
    }

    /// <summary>Evenly spaced trials, of about this length in all, and at least one.</summary>
    public Motion Thinned(double seconds)
    {
        int count = Seconds <= seconds ? Trials.Length : Math.Max(1, (int)(Trials.Length * seconds / Seconds));
        return this with
        {
            Trials = [.. Enumerable.Range(0, count).Select(kept => Trials[kept * Trials.Length / count])],
        };
    }

    /// <summary>The most that a joint's value varied within any one trial; NaN if it has none.</summary>
    public double Travel(int joint, Func<Sample, double[]> values)
    {
        var series = Trials.Select(trial => trial.Samples.Select(sample => values(sample)[joint]).ToArray());
        return series.Max(angles => angles.Max() - angles.Min());
    }
}
