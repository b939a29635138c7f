using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace WflGym.Identification;

/// <summary>
/// Fits some joints by Levenberg–Marquardt. A joint's error depends mostly on its own parameters, so one replay varies
/// the same parameter of every joint, and a Jacobian takes eight replays however many joints there are.
/// </summary>
internal sealed class LeastSquares
{
    private const int MostIterations = 20;

    // In rad. Greater errors count in proportion, not squared, so that a knock or a slip does not rule the fit.
    private const double RobustScale = 0.03;

    // Doubling a value must lower a joint's error by about this much, in rad, to be worth it.
    private const double PriorWeight = 3e-4;

    // The same for a strength that departs from the other joints'. A light link says little of its own, and servos
    // share a supply.
    private const double SharedStrengthWeight = 4e-3;

    // A difference is taken over this share of a value, which steps over the kinks that dry friction makes.
    private const double Difference = 0.06;

    // In s. A servo at its top speed starts on a whole physics step, so a lesser change of delay may show nothing.
    private const double DelayDifference = 0.005;
    private const double StepTolerance = 0.01;

    // The search ends when an iteration lowers the error by less than this share.
    private const double LeastProgress = 0.003;

    // Errors that are closer in time than this, in s, are taken to tell the same thing.
    private const double CorrelationSeconds = 2;

    // What an encoder resolves, in rad.
    private const double LeastNoise = 1e-3;

    // A value is undetermined if its standard error is more than this share of it, or of a typical one.
    private const double MostUncertainty = 0.5;

    private readonly Replay _replay;
    private readonly Motion _motion;
    private readonly int[] _joints;
    private readonly Unknown[] _unknowns;
    private readonly int _samples;

    public LeastSquares(Replay replay, Motion motion, int[] joints)
    {
        _replay = replay;
        _motion = motion;
        _joints = joints;
        _unknowns = [.. joints.SelectMany(joint => Unknown.Of(motion.Mechanism, joint)), Unknown.Delay];
        _samples = motion.Trials.Sum(trial => trial.Scored.Count());
    }

    /// <param name="onIteration">Hears the share of the most iterations that is done, and the error in rad.</param>
    public (Candidate Best, Unknown[] Undetermined) Solve(Action<double, double> onIteration)
    {
        int iterations = 0;
        double previous = double.PositiveInfinity;
        var prior = Prior();
        var zeros = Vector<double>.Build.Dense((_joints.Length * _samples) + _unknowns.Length);
        var objective = ObjectiveFunction.NonlinearModel(
            (point, _) => Vector<double>.Build.Dense([.. Residuals(CandidateAt(point))[0], .. prior * point]),
            (point, _) => Jacobian(point),
            zeros,
            zeros
        );
        var minimiser = new LevenbergMarquardtMinimizer(
            initialMu: 0.01,
            stepTolerance: StepTolerance,
            maximumIterations: MostIterations
        );
        var best = minimiser.FindMinimum(objective, Vector<double>.Build.Dense(_unknowns.Length)).MinimizingPoint;
        return (CandidateAt(best), [.. FindUndetermined(best)]);

        // By the chain rule, from values to their logarithms. The minimiser knows no relative tolerance, but it stops
        // where there is no slope.
        Matrix<double> Jacobian(Vector<double> point)
        {
            var (residuals, slopes) = Linearise(point);
            double error = residuals.L2Norm() / Math.Sqrt(_joints.Length);
            bool hasConverged = error > (1 - LeastProgress) * previous;
            previous = error;
            onIteration(++iterations / (MostIterations + 2.0), error);
            var jacobian = (slopes * Matrix<double>.Build.DiagonalOfDiagonalArray(ValuesAt(point))).Stack(prior);
            return hasConverged ? 0 * jacobian : jacobian;
        }
    }

    private static double DifferenceAt(Unknown unknown, double value) =>
        unknown.Parameter is null ? DelayDifference : Difference * Math.Max(value, unknown.Typical / 2);

    private static double Robust(double error) =>
        double.IsNaN(error)
            ? 0
            : Math.CopySign(Math.Sqrt(2 * RobustScale * (double.Hypot(RobustScale, error) - RobustScale)), error);

    /// <summary>Turns a point of the search into residuals that hold it where the data say little.</summary>
    private Matrix<double> Prior()
    {
        var isStrength = Vector<double>.Build.DenseOfEnumerable(
            _unknowns.Select(unknown => unknown.Parameter == JointParameter.Strength ? 1.0 : 0)
        );
        var lessMean =
            Matrix<double>.Build.DenseOfDiagonalVector(isStrength)
            - (isStrength.OuterProduct(isStrength) / isStrength.Sum());
        return (PriorWeight * Matrix<double>.Build.DenseIdentity(_unknowns.Length)) + (SharedStrengthWeight * lessMean);
    }

    private double[] ValuesAt(Vector<double> point) => [.. _unknowns.Zip(point, (unknown, at) => unknown.ValueAt(at))];

    private Candidate CandidateAt(Vector<double> point) => CandidateOf(ValuesAt(point));

    private Candidate CandidateOf(IEnumerable<double> values) =>
        _unknowns
            .Zip(values)
            .Aggregate(Candidate.Unfitted(_motion), (candidate, each) => each.First.Set(candidate, each.Second));

    /// <summary>Joint after joint, scaled so that each one's squares add up to its mean square.</summary>
    private Vector<double>[] Residuals(params Candidate[] candidates)
    {
        return Array.ConvertAll(_replay.Errors(_motion, candidates), Flatten);

        Vector<double> Flatten(double[][] errors) =>
            Vector<double>.Build.DenseOfEnumerable(_joints.SelectMany(joint => errors[joint]).Select(Robust))
            / Math.Sqrt(_samples);
    }

    /// <summary>The residuals, and their slopes in each value.</summary>
    private (Vector<double> Residuals, Matrix<double> Slopes) Linearise(Vector<double> point)
    {
        double[] values = ValuesAt(point);
        double[] steps = [.. _unknowns.Zip(values, DifferenceAt)];
        var groups = _unknowns.Select(unknown => unknown.Parameter).Distinct().ToList();
        var residuals = Residuals([CandidateOf(values), .. groups.Select(Varied)]);
        var slopes = Matrix<double>.Build.Dense(residuals[0].Count, _unknowns.Length);
        foreach (var (column, unknown) in _unknowns.Index())
        {
            var change = residuals[1 + groups.IndexOf(unknown.Parameter)] - residuals[0];
            var (first, count) = RowsOf(unknown);
            slopes.SetColumn(column, first, count, change.SubVector(first, count) / steps[column]);
        }

        return (residuals[0], slopes);

        Candidate Varied(JointParameter? group) =>
            CandidateOf(
                values.Select((value, index) => value + (_unknowns[index].Parameter == group ? steps[index] : 0))
            );
    }

    private (int First, int Count) RowsOf(Unknown unknown) =>
        unknown.Parameter is null
            ? (0, _joints.Length * _samples)
            : (Array.IndexOf(_joints, unknown.Joint) * _samples, _samples);

    // From the covariance of the data alone, with each joint's rows weighted by its own error.
    private IEnumerable<Unknown> FindUndetermined(Vector<double> point)
    {
        var (residuals, slopes) = Linearise(point);
        double independent = Math.Min(_samples, _motion.Seconds / CorrelationSeconds);
        double[] noise =
        [
            .. residuals.Chunk(_samples).Select(own => Math.Max(LeastNoise, Math.Sqrt(own.Sum(each => each * each)))),
        ];
        double[] sizes = [.. _unknowns.Zip(ValuesAt(point), (unknown, value) => Math.Max(value, unknown.Typical))];
        var weighted = slopes.MapIndexed((row, column, slope) => slope * sizes[column] / noise[row / _samples]);
        var information = independent * weighted.TransposeThisAndMultiply(weighted);
        var variances = (information + (1e-6 * Matrix<double>.Build.DenseIdentity(sizes.Length))).Inverse().Diagonal();

        // Only a joint's load sets the scale of its torques. Slopes are too rough to show that, so it is tried.
        var scaled = _unknowns.Zip(ValuesAt(point), (each, value) => value * (each.IsTorque ? 1 + MostUncertainty : 1));
        var change = Residuals(CandidateOf(scaled))[0] - residuals;
        var unscaled = _joints
            .Where(
                (_, row) => change.SubVector(row * _samples, _samples).L2Norm() * Math.Sqrt(independent) < noise[row]
            )
            .ToList();
        return _unknowns.Where(
            (each, index) =>
                Math.Sqrt(variances[index]) > MostUncertainty || (each.IsTorque && unscaled.Contains(each.Joint))
        );
    }
}
