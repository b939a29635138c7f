namespace WflGym.Agents.Tests;

/// <summary>Comparisons of vectors that may differ by rounding.</summary>
internal static class Closeness
{
    /// <summary>
    /// The size of the difference, as a share of the size of <paramref name="expected"/> plus <paramref name="floor"/>.
    /// </summary>
    public static double RelativeError(IEnumerable<float> expected, IEnumerable<float> actual, double floor = 1e-12) =>
        Norm(Minus(expected, actual)) / (Norm(expected) + floor);

    public static void Assert(
        string what,
        IEnumerable<float> expected,
        IEnumerable<float> actual,
        double tolerance,
        double floor = 1e-12
    )
    {
        double error = RelativeError(expected, actual, floor);
        Xunit.Assert.True(
            error <= tolerance,
            Invariant($"The {what} differs by {error:G3} of its size; {tolerance} is allowed.")
        );
    }

    /// <summary>Requires that two vectors have moved alike from <paramref name="start"/>.</summary>
    public static void AssertChange(
        string what,
        IEnumerable<float> start,
        IEnumerable<float> expected,
        IEnumerable<float> actual,
        double tolerance
    )
    {
        // The floor is the rounding of the values themselves, a few units in their last place.
        double floor = (2e-7 * Norm(start) / tolerance) + 1e-30;
        Assert(what, Minus(expected, start), Minus(actual, start), tolerance, floor);
    }

    public static void AssertGradients(
        IReadOnlyDictionary<string, float[]> expected,
        IReadOnlyDictionary<string, float[]> actual,
        double tolerance
    )
    {
        Xunit.Assert.Equal(expected.Keys, actual.Keys);
        foreach (var (name, gradient) in expected)
        {
            // A small tensor's gradient may be a sum that nearly cancels, so its error is judged beside its network's.
            double network = Norm(expected.Where(entry => entry.Key[0] == name[0]).SelectMany(entry => entry.Value));
            Assert($"gradient of {name}", gradient, actual[name], tolerance, floor: (0.1 * network) + 1e-12);
        }
    }

    private static double Norm(IEnumerable<float> values) => Math.Sqrt(values.Sum(value => (double)value * value));

    private static IEnumerable<float> Minus(IEnumerable<float> left, IEnumerable<float> right) =>
        left.Zip(right, (a, b) => a - b);
}
