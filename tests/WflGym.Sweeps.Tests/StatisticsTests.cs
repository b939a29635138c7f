using WflGym.Training;

namespace WflGym.Sweeps.Tests;

public sealed class StatisticsTests
{
    private const double Inf = double.PositiveInfinity;

    [Theory]
    [InlineData(new[] { 100.0, 2, 3, -50 }, 2.5, 2.5)]
    [InlineData(new[] { 1.0, 2, 4, 9, 100 }, 5, 4)]
    [InlineData(new[] { 1.0, 2, 3, 4, 5, 12, 70, 80 }, 6, 4.5)]
    [InlineData(new[] { 1.0, 2, 6 }, 3, 2)]
    [InlineData(new[] { 1, 2, Inf, 3, 4 }, 3, 3)]
    [InlineData(new[] { 1, Inf, Inf }, Inf, Inf)]
    [InlineData(new[] { 1, 2, double.NaN, 3, 4 }, double.NaN, double.NaN)]
    [InlineData(new double[0], double.NaN, double.NaN)]
    public void Estimators_match_worked_values(double[] values, double iqm, double median) =>
        Assert.Equal((iqm, median), (Estimators.Iqm(values), Estimators.Median(values)));

    [Fact]
    public void The_interval_of_a_share_is_the_binomials_central_95_percent()
    {
        // Binomial(50, 0.5) has 1.6 % of its mass up to 17 and 3.2 % up to 18.
        double[] halves = [.. Enumerable.Range(0, 50).Select(index => (double)(index % 2))];

        Assert.Equal(new Estimate(0.5, 18 / 50.0, 32 / 50.0), Bootstrap.Of(halves, Estimators.Mean));
    }

    [Fact]
    public void Intervals_of_the_interquartile_mean_cover_the_truth_about_95_times_in_100()
    {
        var random = new NumpyRandom(1);

        int covered = Enumerable.Range(0, 300).Count(_ => IntervalOfNewSample() is { Low: < 0, High: > 0 });

        Assert.InRange(covered, 270, 295);

        Estimate IntervalOfNewSample()
        {
            double[] sample = [.. Enumerable.Range(0, 30).Select(_ => random.NextNormal())];
            return Bootstrap.Of(sample, Estimators.Iqm, resamples: 400);
        }
    }

    [Fact]
    public void Comparisons_pair_the_seeds_that_both_conditions_have()
    {
        var cohort = new Cohort(
            Synthetic.Condition("a", [0, 1, 2, 3, 4, 9], (seed, _) => ((seed * 100) + 1, 0)),
            Synthetic.Condition("b", [0, 1, 2, 3, 4, 7], (seed, _) => (seed * 100, 0))
        );

        Assert.Equal([0, 1, 2, 3, 4], cohort.Seeds);
        var gap = cohort.Estimate(cohort.Gap("a", "b", run => Metric.Plus.Mean(run.Episodes)));
        Assert.All([gap.Value, gap.Low, gap.High], figure => Assert.Equal(1, figure, precision: 9));
    }

    [Fact]
    public void A_goal_needs_a_full_window_and_counts_equality()
    {
        EpisodeRow[] rows = [.. Enumerable.Range(1, 80).Select(RowOf)];

        Assert.Equal(65, GoalOf(50, 0.9).ReachedAt(rows));
        Assert.Equal(3, GoalOf(3, 1).ReachedAt(rows));
        Assert.Equal(1 + 2 + 3, GoalOf(3, 1).StepsUntilReached(rows));
        Assert.Null(GoalOf(80, 0.9).ReachedAt(rows));
        Assert.Null(GoalOf(80, 0.9).StepsUntilReached(rows));

        static EpisodeRow RowOf(int episode) =>
            Synthetic.Row(episode, success: episode is <= 3 or > 20) with
            {
                Steps = episode,
            };
        static Goal GoalOf(int window, double threshold) =>
            new(new TrailingMean(Metric.Success, window), threshold, false);
    }
}
