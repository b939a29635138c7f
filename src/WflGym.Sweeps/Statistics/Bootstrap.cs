namespace WflGym.Sweeps;

/// <summary>A figure computed from the seeds with these indices, which may repeat.</summary>
internal delegate double Statistic(int[] seeds);

/// <summary>A figure and its 95 % interval. The bounds are NaN where there are too few seeds for one.</summary>
internal readonly record struct Estimate(double Value, double Low, double High);

/// <summary>Percentile intervals from resampling seeds. Its own is fixed, so the same runs give one report.</summary>
internal static class Bootstrap
{
    public const int Resamples = 10_000;

    /// <summary>With fewer, an interval is too narrow to mean anything.</summary>
    public const int FewestSeeds = 5;

    public static Statistic Over(double[] values, Func<double[], double> estimator) =>
        seeds => estimator(Array.ConvertAll(seeds, seed => values[seed]));

    public static Estimate Of(double[] values, Func<double[], double> estimator, int resamples = Resamples) =>
        Of(Over(values, estimator), values.Length, resamples);

    public static Estimate Of(Statistic statistic, int seeds, int resamples = Resamples)
    {
        var (value, figures) = Resample(statistic, seeds, resamples);
        return Interval(value, figures);
    }

    /// <summary>A statistic, and its resampled figures. There are none where there is nothing to resample.</summary>
    public static (double Value, double[] Figures) Resample(Statistic statistic, int seeds, int resamples)
    {
        int[] drawn = [.. Enumerable.Range(0, seeds)];
        double value = statistic(drawn);
        if (seeds < 2 || double.IsNaN(value))
        {
            return (value, []);
        }

        var random = new NumpyRandom(0);
        var figures = new double[resamples];
        for (int resample = 0; resample < resamples; resample++)
        {
            for (int index = 0; index < seeds; index++)
            {
                drawn[index] = random.NextInt(seeds);
            }

            figures[resample] = statistic(drawn);
        }

        return (value, figures);
    }

    /// <summary>The interval is widened so that those of <paramref name="peers"/> figures hold together.</summary>
    public static Estimate Interval(double value, double[] figures, int peers = 1)
    {
        if (figures.Length == 0)
        {
            return new Estimate(value, double.NaN, double.NaN);
        }

        // An undefined figure, such as the gap between two goals that were never reached, widens both sides.
        var lows = figures.Select(figure => double.IsNaN(figure) ? double.NegativeInfinity : figure);
        var highs = figures.Select(figure => double.IsNaN(figure) ? double.PositiveInfinity : figure);
        int tail = figures.Length / (40 * peers);
        return new Estimate(value, lows.Order().ElementAt(tail), highs.OrderDescending().ElementAt(tail));
    }
}
