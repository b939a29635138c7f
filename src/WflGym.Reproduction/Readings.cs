using WflGym.Reports;
using WflGym.Sweeps;
using WflGym.Training;
using static WflGym.Reproduction.PaperClaims;

namespace WflGym.Reproduction;

/// <summary>Pendulum's claims P4 and P5 under each open reading of the paper's learner.</summary>
internal static class Readings
{
    private const string FigureName = "value_against_scale";
    private const int Resamples = 200;

    // Each names two conditions of pendulum-readings.toml.
    private static readonly string[] Names =
    [
        "preset",
        "sigmoid",
        "small start",
        "linear head",
        "layer norm",
        "sharp mixture",
        "combined, small start",
        "combined, linear head",
    ];

    public static IReadOnlyList<Claim> Claims { get; } = [.. Names.SelectMany(ClaimsUnder)];

    /// <summary>Shows the punishment's value beside its scale, which decides how much the logarithm counts.</summary>
    public static void AddFigure(Page page, Cohort cohort)
    {
        Curve[] curves = [.. Names.Select(name => CurveOf(name, cohort.RunsOf(ConditionOf(name, Small))))];
        var axis = new Metric(FigureName, "U⁻ / σ⁻", _ => double.NaN);
        const string caption = "The punishment's mean value U⁻ over its scale σ⁻ at β₀ = 0.1, under each reading.";
        page.Add(new Figure(FigureName, caption, Plots.Curves(curves, axis)));
    }

    private static string ConditionOf(string reading, string beta) => $"{reading}: {beta}";

    private static IEnumerable<Claim> ClaimsUnder(string reading)
    {
        var claims = OfSmallBeta(ConditionOf(reading, Small), ConditionOf(reading, Conventional));
        return claims.Select(claim =>
            claim with
            {
                Id = $"{claim.Id}, {reading}",
                Peers = claims.Length * Names.Length,
            }
        );
    }

    private static Curve CurveOf(string reading, IReadOnlyList<RunResult> runs)
    {
        var byEpisode = runs.SelectMany(SharesOf).GroupBy(point => point.Episode, point => point.Share);
        var points = byEpisode.Select(shares => new CurvePoint(
            shares.Key,
            Bootstrap.Of([.. shares], Estimators.Iqm, Resamples)
        ));
        return new Curve(reading, [.. points.OrderBy(point => point.Episode)]);
    }

    private static IEnumerable<(double Episode, double Share)> SharesOf(RunResult run)
    {
        var traces = run.Folder is null ? null : LearnerStatistics.Read(run.Folder, run.Episodes.Count).Traces;
        if (traces?.GetValueOrDefault("value_minus") is not { } values)
        {
            return [];
        }

        // The statistic has the value's own sign, and U is its magnitude.
        return values.Points.Zip(traces["sigma_minus"].Points, (value, scale) =>
            (value.Episode, -value.Level.Value / scale.Level.Value)
        );
    }
}
