using MathNet.Numerics.Statistics;

namespace WflGym.Identification;

/// <summary>Looks for what no choice of parameters explains.</summary>
internal sealed class Diagnosis(Replay replay, Motion motion, Candidate fitted)
{
    // The worst joint is fitted again, mirrored, on this much of the motion, in s.
    private const double MirroredSeconds = 20;

    // In rad.
    private const double LeastFault = 0.004;
    private const double SuspectError = 0.008;
    private const double PoorError = 0.08;

    private readonly double[][] _errors = replay.Errors(motion, fitted)[0];

    public static IEnumerable<string> OfStillJoints(Motion motion, int[] moved) =>
        motion
            .Names.Where((_, joint) => !moved.Contains(joint))
            .Select(name => $"'{name}' did not move, so it keeps the model's values and takes the median friction.");

    public static IEnumerable<string> OfUndetermined(Motion motion, Unknown[] unknowns)
    {
        var driven = Enumerable.Range(0, motion.Names.Length).Where(joint => motion.Mechanism.Joints[joint].Gain > 0);
        foreach (var same in unknowns.GroupBy(unknown => unknown.Parameter))
        {
            string joints = string.Join(
                ", ",
                same.Where(each => each.Joint >= 0).Select(each => $"'{motion.Names[each.Joint]}'")
            );
            bool isOfAll = same.Count() > 1 && same.Select(each => each.Joint).SequenceEqual(driven);
            string what = same.Key is null ? "delay" : $"{same.Key.Name} of {(isOfAll ? "the driven joints" : joints)}";
            yield return $"The data do not determine the {what}.";
        }
    }

    public IEnumerable<string> Warnings(int[] moved)
    {
        int[] driven =
        [
            .. Enumerable
                .Range(0, motion.Names.Length)
                .Where(joint => motion.Travel(joint, sample => sample.Goals) > 0),
        ];
        int worst = driven.Intersect(moved).MaxBy(joint => FitResult.MeanError(_errors[joint]));
        foreach (int joint in driven)
        {
            string? fault = moved.Contains(joint) ? FaultOfMoving(joint, joint == worst) : FaultOfStill(joint);
            if (fault is not null)
            {
                yield return $"'{motion.Names[joint]}' {fault}";
            }
        }
    }

    private static Motion Mirrored(Motion original, int joint)
    {
        return original with
        {
            Trials = [.. original.Trials.Select(trial => trial with { Samples = [.. trial.Samples.Select(Mirror)] })],
        };

        Sample Mirror(Sample sample) => sample with { Angles = Negate(sample.Angles), Goals = Negate(sample.Goals) };

        double[] Negate(double[] values) => [.. values.Select((value, index) => index == joint ? -value : value)];
    }

    private string? FaultOfStill(int joint) =>
        motion.Travel(joint, sample => sample.Goals) > 3 * Fitter.LeastTravel
            ? "looks stuck: its goal moves, and it does not. Free it, and check its torque and its cable."
            : null;

    private string? FaultOfMoving(int joint, bool isWorst)
    {
        var samples = motion
            .Trials.SelectMany(trial => trial.Samples)
            .Where(sample => !double.IsNaN(sample.Goals[joint]))
            .ToList();
        double following = Correlation.Pearson(
            samples.Select(sample => sample.Goals[joint]),
            samples.Select(sample => sample.Angles[joint])
        );
        double error = FitResult.MeanError(_errors[joint]);

        // A poor fit may have bent its values to hide an offset, so the model's own are the judge then.
        double[] errors =
            error > PoorError ? replay.Errors(motion, Candidate.Unfitted(motion))[0][joint] : _errors[joint];
        double bias = errors.Where(double.IsFinite).Average();
        return true switch
        {
            _ when following < -0.5 => "looks reversed: it moves against its goal. Check the signs in the log.",
            _ when isWorst && FitsBetterMirrored(joint) =>
                "looks reversed: its mirror image fits better. Check its direction in the robot's file.",
            _ when Math.Abs(bias) > Math.Max(LeastFault, 0.7 * FitResult.MeanError(errors)) => Invariant(
                $"looks miscalibrated: it stands {-1000 * bias:+0;-0} mrad from the simulator's on average. "
            ) + "Check its zero, and the model's masses.",
            _ when error > PoorError => Invariant(
                $"is still {1000 * error:0} mrad off. Check that the model is this robot's."
            ),
            _ => null,
        };
    }

    // With a wrong direction a servo still follows its goal, and only gravity tells.
    private bool FitsBetterMirrored(int joint)
    {
        var part = motion.Thinned(MirroredSeconds);
        double plain = FitResult.MeanError(replay.Errors(part, fitted)[0][joint]);
        if (!(plain > SuspectError))
        {
            return false;
        }

        var mirrored = Mirrored(part, joint);
        var (refitted, _) = new LeastSquares(replay, mirrored, [joint]).Solve((_, _) => { });
        return FitResult.MeanError(replay.Errors(mirrored, refitted)[0][joint]) < plain / 2;
    }
}
