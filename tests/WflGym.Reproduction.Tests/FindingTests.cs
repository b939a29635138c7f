using WflGym.Sweeps;

namespace WflGym.Reproduction.Tests;

public sealed class FindingTests
{
    private const int Episodes = 5;

    private static readonly Claim Throughout = PaperClaims.ClawRobot.Single(claim => claim.Id == "R1");
    private static readonly Claim WorsePunishment = PaperClaims.ClawRobot.Single(claim => claim.Id == "R3");

    [Fact]
    public void Where_the_conditions_are_alike_throughout_is_rarely_given_a_verdict()
    {
        const int Trials = 200;
        var random = new NumpyRandom(1);

        var verdicts = Enumerable
            .Range(0, Trials)
            .Select(_ => new Finding(Throughout, WithGap(20, (_, _) => random.Uniform(-1, 1)), resamples: 400).Verdict)
            .ToList();

        // An interval for the least of the five differences would contradict about seven in ten of these.
        Assert.InRange(verdicts.Count(verdict => verdict == Verdict.Contradicted), 0, Trials / 16);
        Assert.DoesNotContain(Verdict.Holds, verdicts);
    }

    [Theory]
    [InlineData(1, "Holds")]
    [InlineData(0, "Inconclusive")]
    [InlineData(-1, "Contradicted")]
    public void One_fifth_decides_throughout_when_the_others_are_clear(double gapInTheThird, string verdict)
    {
        var cohort = WithGap(20, (seed, episode) => (episode == 3 ? gapInTheThird : 5) + Spread(seed, 20));

        var finding = new Finding(Throughout, cohort);

        Assert.Equal(verdict, finding.Verdict.ToString());
        Assert.Equal(gapInTheThird, finding.Estimate.Value, precision: 9);
        Assert.Equal("stretch 3 of 5", finding.Parts.MinBy(part => part.Alone.Value)!.Name);
    }

    [Fact]
    public void The_largest_effect_is_the_end_in_the_claims_direction()
    {
        var cohort = WithGap(20, (seed, _) => Spread(seed, 20));

        var upward = new Finding(Throughout, cohort);
        var downward = new Finding(WorsePunishment, cohort);

        Assert.True(upward.LargestEffect > 0 && downward.LargestEffect < 0);
        Assert.Equal((upward.Estimate.High, downward.Estimate.Low), (upward.LargestEffect, downward.LargestEffect));
        Assert.Equal(upward.Estimate.High / 10, upward.LargestShare, precision: 9);
        Assert.Equal(downward.Estimate.Low / -4, downward.LargestShare, precision: 9);
    }

    [Theory]
    [InlineData(-0.15, "Holds")]
    [InlineData(0.15, "Contradicted")]
    public void The_seeds_needed_give_a_verdict_about_four_times_in_five(double gap, string verdict)
    {
        const int Trials = 100;
        var pilot = new Finding(WorsePunishment, WithGap(40, (seed, _) => gap + Spread(seed, 40)));
        int seeds = (int)pilot.SeedsToSettle;
        var random = new NumpyRandom(2);

        int settled = Enumerable.Range(0, Trials).Count(_ => Repeat().Verdict.ToString() == verdict);

        Assert.Equal(Verdict.Inconclusive, pilot.Verdict);
        Assert.InRange(settled, 68, 92);

        Finding Repeat()
        {
            double[] gaps = [.. Enumerable.Range(0, seeds).Select(_ => gap + random.Uniform(-1, 1))];
            return new Finding(WorsePunishment, WithGap(seeds, (seed, _) => gaps[seed]), resamples: 200);
        }
    }

    [Fact]
    public void No_number_of_seeds_is_offered_where_the_runs_are_too_short()
    {
        var cohort = WithGap(20, (seed, _) => Spread(seed, 20) - 0.1);
        Claim[] claims = [WorsePunishment, WorsePunishment with { FewestEpisodes = Episodes + 1 }];

        var table = ClaimTables.Unsettled(claims.Select(claim => new Finding(claim, cohort)));

        Assert.Matches(@"^\d+$", (string)table.Rows[0][^1]);
        Assert.Equal("longer runs", table.Rows[1][^1]);
    }

    // Evenly over (−1, 1), so that the middle is exactly 0.
    private static double Spread(long seed, int seeds) => ((2.0 * seed) + 1 - seeds) / seeds;

    private static Cohort WithGap(int count, Func<long, int, double> gapBySeedAndEpisode)
    {
        long[] seeds = [.. Enumerable.Range(0, count).Select(seed => (long)seed)];
        return new Cohort(
            Synthetic.Condition(PaperClaims.Conventional, seeds, (_, _) => (10, -4), Episodes),
            Synthetic.Condition(PaperClaims.BothWfl, seeds, Shifted, Episodes)
        );

        (double, double) Shifted(long seed, int episode)
        {
            double gap = gapBySeedAndEpisode(seed, episode);
            return (10 + gap, -4 + gap);
        }
    }
}
