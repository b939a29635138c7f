using MathNet.Numerics.Distributions;
using WflGym.Agents.Wfl.Acting;
using WflGym.Learning.Heads;
using WflGym.Learning.Kernels;
using Reference = MathNet.Numerics.Distributions.StudentT;
using StudentT = WflGym.Learning.Heads.StudentT;

namespace WflGym.Agents.Tests;

public sealed class DistributionTests
{
    private const int Draws = 100_000;

    [Fact]
    public void Normal_draws_are_normal_out_into_the_tail()
    {
        var noise = new NoiseStream(1);
        double[] draws = [.. Enumerable.Range(0, 10 * Draws).Select(_ => noise.NextNormal())];

        AssertFollows(x => Normal.CDF(0, 1, x), draws);
        Assert.InRange(draws.Count(x => Math.Abs(x) > 3.6), 250, 390);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3.5)]
    [InlineData(200)]
    public void Actions_follow_the_Student_t_whose_density_is_reported(float degrees)
    {
        var noise = new NoiseStream(2);
        var action = new float[1];
        float[] parameters = [0.5f, 2, degrees];

        AssertFollows(
            x => Reference.CDF(0.5, 2, degrees, x),
            Enumerable
                .Range(0, Draws)
                .Select(_ =>
                {
                    new StudentT(parameters).Sample(ref noise, action);
                    return (double)action[0];
                })
        );
        Assert.Equal(Reference.PDFLn(0.5, 2, degrees, -3), new StudentT(parameters).LogDensity([-3]), 1e-9);
    }

    // In two dimensions Γ(ν/2 + 1) / (Γ(ν/2) ν π) = 1 / 2π, whatever ν is. Here S = 5 and ν = 4.
    [Fact]
    public void The_density_is_multivariate_and_not_a_product() =>
        Assert.Equal(
            -Math.Log(Math.Tau * 1.5) - (3 * Math.Log(2.25)),
            new StudentT([0, 1, 0.5f, 3, 4]).LogDensity([1, 4]),
            1e-9
        );

    [Fact]
    public void A_diverged_policy_does_not_hang_the_sampler() =>
        Assert.True(double.IsNaN(StudentT.Spread(double.NaN, 0) + StudentT.Spread(double.PositiveInfinity, 0)));

    [Fact]
    public void The_mixture_favours_the_larger_magnitude()
    {
        float[] plus = [1.5f, 1, 0.5f, 5];
        float[] minus = [1, -1, 0.25f, 3];
        float[] action = [0];
        double w = 1 / (1 + Math.Exp(-1));

        AssertFollows(
            x => (w * Reference.CDF(1, 0.5, 5, x)) + ((1 - w) * Reference.CDF(-1, 0.25, 3, x)),
            Enumerable
                .Range(0, Draws)
                .Select(seed =>
                {
                    new BehaviourPolicy(plus, minus, 2).Sample((ulong)seed, action);
                    return (double)action[0];
                })
        );
        var policy = new BehaviourPolicy(plus, minus, 2);
        Assert.Equal(
            Math.Log((w * Reference.PDF(1, 0.5, 5, 0)) + ((1 - w) * Reference.PDF(-1, 0.25, 3, 0))),
            policy.LogDensity([0]),
            1e-9
        );
        Assert.Equal(Reference.PDFLn(1, 0.5, 5, 0), new BehaviourPolicy(plus, minus, 1e6).LogDensity([0]), 1e-9);
        policy.Centre(action);
        Assert.Equal((2 * w) - 1, action[0], 1e-6);
    }

    // Kolmogorov and Smirnov's test at the 0.1 % level, on every hundredth order statistic.
    private static void AssertFollows(Func<double, double> cumulative, IEnumerable<double> draws)
    {
        double[] sorted = [.. draws];
        Array.Sort(sorted);
        double gap = Enumerable
            .Range(0, sorted.Length / 100)
            .Max(i => Math.Abs(cumulative(sorted[100 * i]) - (100.0 * i / sorted.Length)));
        Assert.InRange(gap * Math.Sqrt(sorted.Length), 0, 1.95);
    }
}
