using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reproduction;

/// <summary>The claims of the paper's numerical verification. See docs/results/reproduction.md.</summary>
internal static class PaperClaims
{
    public const string Conventional = "conventional";
    public const string BothWfl = "WFL-RP";
    public const string Small = "beta 0.1";

    private const string Middle = "beta 1";
    private const string Large = "beta 10";
    private const string Asymmetric = "asymmetric";
    private const string RewardWfl = "WFL-R";
    private const string PunishmentWfl = "WFL-P";
    private const string AngleColumn = "valve_angle";
    private const int DipWindow = 10;
    private const int Fifths = 5;

    // In a shorter run no condition has learned yet, so all would look collapsed, and alike.
    private const int EnoughToLearn = 100;

    // A fortieth of the range of Pendulum's r⁺ per step; over 200 episodes, about what a delay of six episodes costs.
    private const double Margin = 0.05;

    public static IReadOnlyList<Claim> Pendulum { get; } =
    [
        new(
            "P1",
            "Learning does not collapse at any β₀",
            "Share of runs whose final r⁺ is above 1, at the worst of the four β₀",
            SharesThatLearn
        )
        {
            Above = 0.8,
            FewestEpisodes = EnoughToLearn,
        },
        new(
            "P2",
            "A larger β₀ brings the curves nearer to the conventional ones",
            "Distance of the r⁺ curve from the conventional: β₀ = 0.1 minus β₀ = 10",
            HowMuchNearerLargeIs
        )
        {
            Above = 0,
        },
        new("P3", "β₀ = 0.1 delays r⁺", "Mean r⁺: β₀ = 0.1 minus conventional", Gap(Small, Metric.PlusPerStep.Mean))
        {
            Below = 0,
        },
        .. OfSmallBeta(Small, Conventional),
        new(
            "P6",
            "β₀ = (10, 0.1) restrains the dip of r⁻",
            "Dip of r⁻: asymmetric minus conventional",
            Gap(Asymmetric, Dip)
        )
        {
            Above = 0,
        },
        new(
            "P7",
            "β₀ = (10, 0.1) ends at the conventional level of r⁺",
            "Final r⁺: asymmetric minus conventional",
            Gap(Asymmetric, Metric.PlusPerStep.Final)
        )
        {
            Above = -Margin,
            Below = Margin,
            FewestEpisodes = EnoughToLearn,
        },
        new(
            "P8",
            "β₀ = (10, 0.1) learns r⁺ with little delay",
            "Mean r⁺: asymmetric minus conventional",
            Gap(Asymmetric, Metric.PlusPerStep.Mean)
        )
        {
            Above = -Margin,
            FewestEpisodes = EnoughToLearn,
        },
        new(
            "P9",
            "The delay at β₀ = 0.1 comes from β₀⁺",
            "Mean r⁺: asymmetric minus β₀ = 0.1",
            Gap(Asymmetric, Metric.PlusPerStep.Mean, Small)
        )
        {
            Above = 0,
        },
        new(
            "P10",
            "β₀ = (10, 0.1) lags in r⁺ near episode 20",
            "r⁺ in episodes 16 to 25: asymmetric minus conventional",
            Gap(Asymmetric, rows => Metric.PlusPerStep.Mean(rows, 15, 10))
        )
        {
            Below = 0,
            FewestEpisodes = 25,
        },
    ];

    public static IReadOnlyList<Claim> ClawSimulation { get; } =
    [
        new("S1", "WFL-R slows r⁺", "Mean r⁺: WFL-R minus conventional", Gap(RewardWfl, Metric.Plus.Mean))
        {
            Below = 0,
        },
        new(
            "S2",
            "WFL-R has the better r⁻ throughout",
            "r⁻: WFL-R minus conventional, in each fifth; the least is shown",
            EachFifth(RewardWfl, Metric.Minus)
        )
        {
            Above = 0,
        },
        new(
            "S3",
            "WFL-P has the best r⁻ in the end, after about 4,000 episodes",
            "Final r⁻: WFL-P minus each of the other two; the lesser is shown",
            LeadsInFinalMinus
        )
        {
            Above = 0,
            FewestEpisodes = 4500,
        },
        new("S4", "WFL-P speeds up r⁺", "Mean r⁺: WFL-P minus conventional", Gap(PunishmentWfl, Metric.Plus.Mean))
        {
            Above = 0,
        },
    ];

    public static IReadOnlyList<Claim> ClawRobot { get; } =
    [
        new(
            "R1",
            "WFL-RP has the better r⁺ throughout",
            "r⁺: WFL-RP minus conventional, in each fifth; the least is shown",
            EachFifth(BothWfl, Metric.Plus)
        )
        {
            Above = 0,
        },
        new(
            "R2",
            "WFL-RP gains r⁺ sooner while it is small",
            "r⁺ in the first fifth: WFL-RP minus conventional",
            Gap(BothWfl, rows => Metric.Plus.MeanOfPart(rows, 0, Fifths))
        )
        {
            Above = 0,
        },
        new("R3", "WFL-RP has the worse r⁻", "Mean r⁻: WFL-RP minus conventional", Gap(BothWfl, Metric.Minus.Mean))
        {
            Below = 0,
        },
        new(
            "R4",
            "WFL-RP ends nearer to the target angle",
            "Mean distance from π in the tests, in rad: WFL-RP minus conventional",
            GapInTests(MeanDistanceFromTarget)
        )
        {
            Below = 0,
        },
        new(
            "R5",
            "WFL-RP succeeds more often: 41/50 against 35/50",
            "Success rate in the tests: WFL-RP minus conventional",
            GapInTests(run => Metric.Success.Mean(run.Tests))
        )
        {
            Above = 0,
        },
    ];

    /// <summary>What Pendulum's punishment is said to do at β₀ = 0.1, given the names of the two conditions.</summary>
    public static Claim[] OfSmallBeta(string small, string conventional) =>
        [
            new(
                "P4",
                "β₀ = 0.1 restrains the dip of r⁻",
                "Dip of r⁻: β₀ = 0.1 minus conventional",
                Gap(small, Dip, conventional)
            )
            {
                Above = 0,
            },
            new(
                "P5",
                "β₀ = 0.1 keeps r⁻ nearer to zero",
                "Mean r⁻: β₀ = 0.1 minus conventional",
                Gap(small, Metric.MinusPerStep.Mean, conventional)
            )
            {
                Above = 0,
            },
        ];

    /// <summary>The final valve angle in [0, 2π), where an overshoot of the half turn lies just above π.</summary>
    public static double Unwrapped(EpisodeRow row)
    {
        double angle = row.Info[AngleColumn] ?? double.NaN;
        return angle < 0 ? angle + Math.Tau : angle;
    }

    private static ClaimPart[] SharesThatLearn(Cohort cohort)
    {
        string[] conditions = [Small, Middle, Large, Conventional];
        return [.. conditions.Select(ShareOf)];

        ClaimPart ShareOf(string condition) =>
            new(cohort.Of(condition, HasLearned, Estimators.Mean)) { Name = condition };

        static double HasLearned(RunResult run) => Metric.PlusPerStep.Final(run.Episodes) > 1 ? 1 : 0;
    }

    private static ClaimPart HowMuchNearerLargeIs(Cohort cohort)
    {
        var far = Distance(cohort, Small);
        var near = Distance(cohort, Large);
        return new ClaimPart(seeds => far(seeds) - near(seeds), near);
    }

    private static ClaimPart[] LeadsInFinalMinus(Cohort cohort)
    {
        return [LeadOver(Conventional), LeadOver(RewardWfl)];

        ClaimPart LeadOver(string other)
        {
            var lead = Gap(PunishmentWfl, Metric.Minus.Final, other)(cohort);
            return lead with { Name = $"against {other}" };
        }
    }

    private static double MeanDistanceFromTarget(RunResult run) =>
        Estimators.Mean([.. run.Tests.Select(test => Math.Abs(Unwrapped(test) - Math.PI))]);

    private static Func<Cohort, ClaimPart> Gap(
        string condition,
        Func<IReadOnlyList<EpisodeRow>, double> measure,
        string baseline = Conventional
    ) => GapOfRuns(condition, baseline, run => measure(run.Episodes), Estimators.Iqm);

    private static Func<Cohort, ClaimPart> GapInTests(Func<RunResult, double> measure) =>
        GapOfRuns(BothWfl, Conventional, measure, Estimators.Mean);

    private static Func<Cohort, ClaimPart> GapOfRuns(
        string condition,
        string baseline,
        Func<RunResult, double> measure,
        Func<double[], double> estimator
    ) =>
        cohort => new ClaimPart(
            cohort.Gap(condition, baseline, measure, estimator),
            cohort.Of(baseline, measure, estimator)
        );

    private static Func<Cohort, IReadOnlyList<ClaimPart>> EachFifth(string condition, Metric metric) =>
        cohort => GapsByStretch(cohort, condition, metric, Fifths);

    private static Statistic Distance(Cohort cohort, string condition)
    {
        var gaps = GapsByStretch(cohort, condition, Metric.PlusPerStep, 20);
        return seeds => gaps.Average(gap => Math.Abs(gap.Statistic(seeds)));
    }

    private static ClaimPart[] GapsByStretch(Cohort cohort, string condition, Metric metric, int stretches)
    {
        return [.. Enumerable.Range(0, stretches).Select(GapIn)];

        ClaimPart GapIn(int stretch)
        {
            var gap = Gap(condition, rows => metric.MeanOfPart(rows, stretch, stretches))(cohort);
            return gap with { Name = Invariant($"stretch {stretch + 1} of {stretches}") };
        }
    }

    private static double Dip(IReadOnlyList<EpisodeRow> rows)
    {
        int windows = Math.Max(1, rows.Count - DipWindow + 1);
        return Enumerable.Range(0, windows).Min(first => Metric.MinusPerStep.Mean(rows, first, DipWindow));
    }
}
