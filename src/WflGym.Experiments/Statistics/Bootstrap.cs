namespace WflGym.Experiments.Statistics;

/// <summary>A figure computed from the seeds with these indices, which may repeat.</summary>
internal delegate double Statistic(int[] seeds);

/// <summary>A figure and its 95 % interval. The bounds are NaN where there are too few seeds for one.</summary>
internal readonly record struct Estimate(double Value, double Low, double High);

/// <summary>Percentile intervals from resampling whole seeds. Its own seed is fixed, so the same runs give the same report.</summary>
internal static class Bootstrap
{
    public const int Resamples = 10_000;

    public static Statistic Over(double[] values, Func<double[], double> estimator) =>
        seeds => estimator(Array.ConvertAll(seeds, seed => values[seed]));

    public static Estimate Of(double[] values, Func<double[], double> estimator, int resamples = Resamples) =>
        Of(Over(values, estimator), values.Length, resamples);

    public static Estimate Of(Statistic statistic, int seeds, int resamples = Resamples)
    {
        int[] drawn = [.. Enumerable.Range(0, seeds)];
        double value = statistic(drawn);
        if (seeds < 2 || double.IsNaN(value))
        {
            return new Estimate(value, double.NaN, double.NaN);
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

        // An undefined figure, such as the gap between two goals that were never reached, widens the interval on both sides.
        int tail = resamples / 40;
        return new Estimate(
            value,
            figures.Select(figure => double.IsNaN(figure) ? double.NegativeInfinity : figure).Order().ElementAt(tail),
            figures
                .Select(figure => double.IsNaN(figure) ? double.PositiveInfinity : figure)
                .OrderDescending()
                .ElementAt(tail)
        );
    }
}
