using System.Globalization;
using MathNet.Numerics.Statistics;

namespace WflGym.Identification;

/// <summary>Fits the joints that moved, and judges the result on motion that it has not seen.</summary>
internal static class Fitter
{
    /// <summary>More motion than this, in s, would take longer and tell little more.</summary>
    public const double MostSeconds = 120;

    /// <summary>A joint that travels less, in rad, has not moved.</summary>
    public const double LeastTravel = 0.05;

    private const double LeastSeconds = 4;

    public static FitResult Fit(
        Motion training,
        Motion heldOut,
        Action<double, double> onIteration,
        CancellationToken cancellationToken
    )
    {
        RequireLength(training, heldOut);
        MotionFiles.RequireSameRobot(training, heldOut);
        int[] moved =
        [
            .. Enumerable
                .Range(0, training.Names.Length)
                .Where(joint => training.Travel(joint, sample => sample.Angles) >= LeastTravel),
        ];
        if (!moved.Any(joint => training.Travel(joint, sample => sample.Goals) >= LeastTravel))
        {
            throw WflGymException.Invalid(
                $"Expected a joint that follows a moving goal, but none travels even {LeastTravel} rad.",
                $"Record motion with `wflgym robot excite`."
            );
        }

        // An error in the parallel replays would come wrapped, so MuJoCo is tried here first.
        training.Mechanism.Simulate().Dispose();
        using var replay = new Replay(training.Mechanism, cancellationToken);
        var (best, undetermined) = new LeastSquares(replay, training, moved).Solve(onIteration);
        var fitted = Rounded(WithSharedFriction(best, moved));
        var errors = replay.Errors(heldOut, Candidate.Unfitted(training), fitted);
        return new FitResult(training, heldOut, fitted, errors[0], errors[1])
        {
            Notes = [.. Diagnosis.OfStillJoints(training, moved), .. Diagnosis.OfUndetermined(training, undetermined)],
            Warnings = [.. new Diagnosis(replay, training, fitted).Warnings(moved)],
        };
    }

    private static void RequireLength(Motion training, Motion heldOut)
    {
        if (training.Seconds < LeastSeconds || heldOut.Seconds <= 0)
        {
            throw WflGymException.Invalid(
                $"Expected at least {LeastSeconds} s of motion to fit and some to hold out, but got",
                $"{training.Seconds:0.#} s and {heldOut.Seconds:0.#} s. Record more with `wflgym robot excite`."
            );
        }
    }

    // A joint that did not move probably has gears like the others'.
    private static Candidate WithSharedFriction(Candidate best, int[] moved)
    {
        double friction = moved.Select(joint => best.Joints[joint].Friction).Median();
        var joints = best.Joints.Select((own, joint) => moved.Contains(joint) ? own : own with { Friction = friction });
        return best with { Joints = [.. joints] };
    }

    // What is judged is what the file holds.
    private static Candidate Rounded(Candidate exact)
    {
        return new([.. exact.Joints.Select(RoundEach)], Math.Round(exact.Delay, 4));

        static JointDynamics RoundEach(JointDynamics joint) =>
            JointParameter.All.Aggregate(joint, (rounded, parameter) =>
                parameter.Set(rounded, Round(parameter.Get(joint)))
            );

        static double Round(double value) =>
            double.Parse(Invariant($"{Math.Round(value, 7):G4}"), CultureInfo.InvariantCulture);
    }
}
