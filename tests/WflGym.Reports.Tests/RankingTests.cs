using System.Globalization;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Reports.Tests;

public sealed class RankingTests
{
    [Fact]
    public void A_small_gain_on_every_seed_wins_although_the_seeds_differ_widely()
    {
        var plain = Earning("plain", 10, 20, 30, 40, 50, 60);
        var better = Earning("better", 11, 21, 31, 41, 51, 61);

        Assert.Equal(
            "“better” clearly won in final reward per episode: "
                + "it comes first in over 99\u00A0% of resamples of the seeds.",
            VerdictOn(plain, better)
        );
        Assert.Equal(1, Ranking.Among([plain, better])!.Lead.Low, precision: 9);
    }

    [Fact]
    public void The_same_gain_on_other_seeds_is_no_win()
    {
        var plain = Earning("plain", 10, 20, 30, 40, 50, 60);
        var others = Synthetic.Condition("better", [7, 8, 9, 10, 11, 12], (seed, _) => ((10 * seed) - 59, 0));

        Assert.StartsWith("Nothing clearly won: “better” leads", VerdictOn(plain, others), StringComparison.Ordinal);
        Assert.InRange(Ranking.Among([plain, others])!.ShareFirst, 0.48, 0.62);
    }

    [Fact]
    public void A_winner_must_beat_all_of_the_rest_and_not_only_the_second()
    {
        var steady = Earning("steady", 10, 10, 10, 10, 10);
        var second = Earning("second", 9, 9, 9, 9, 9);
        var erratic = Earning("erratic", -20, -20, 0, 30, 30);

        Assert.True(Ranking.Among([steady, second])!.IsClear);
        Assert.False(Ranking.Among([steady, second, erratic])!.IsClear);
    }

    [Fact]
    public void Too_few_seeds_give_a_leader_and_no_winner()
    {
        Assert.Equal(
            "“b” leads in final reward per episode, but 4 seeds are too few to say how surely.",
            VerdictOn(Earning("a", 1, 1, 1, 1), Earning("b", 9, 9, 9, 9))
        );
    }

    [Fact]
    public void Equal_conditions_are_level()
    {
        Assert.Equal("Nothing won: “a” and “b” are level.", VerdictOn(Earning("a", 1, 2), Earning("b", 1, 2)));
    }

    [Theory]
    [InlineData(1, "“early” clearly won in episodes to the goal")]
    [InlineData(3, "“high” clearly won in episodes to the goal")]
    [InlineData(9, "“high” clearly won in final reward per episode")]
    public void A_goal_decides_unless_none_reaches_it(double threshold, string verdict)
    {
        long[] seeds = [0, 1, 2, 3, 4];
        var goal = new Goal(new TrailingMean(Metric.Reward, Window: 1), threshold, Stop: false);
        var early = Synthetic.Condition("early", seeds, (_, episode) => (episode > 10 ? 2 : 0, 0));
        var high = Synthetic.Condition("high", seeds, (_, episode) => (episode > 50 ? 5 : 0, 0));

        string said = VerdictOn(With(early, WithGoal), With(high, WithGoal));

        Assert.StartsWith(verdict, said, StringComparison.Ordinal);

        RunSettings WithGoal(RunSettings settings) => settings with { Goal = goal };
    }

    [Fact]
    public void Environments_are_judged_apart_and_alike_in_every_locale()
    {
        CultureInfo.CurrentCulture = new CultureInfo("de-DE");
        var elsewhere = With(Earning("b", 2.5), settings => settings with { Environment = "Other-v0" });

        Assert.Equal(
            [
                "Pendulum-v0: “a” scored 1.500 in final reward per episode.",
                "Other-v0: “b” scored 2.500 in final reward per episode.",
            ],
            new RankingSection([Earning("a", 1.5), elsewhere]).Verdicts
        );
    }

    private static ConditionResults Earning(string name, params double[] rewards)
    {
        long[] seeds = [.. Enumerable.Range(0, rewards.Length).Select(seed => (long)seed)];
        return Synthetic.Condition(name, seeds, (seed, _) => (rewards[seed], 0));
    }

    private static ConditionResults With(ConditionResults results, Func<RunSettings, RunSettings> change) =>
        new(new Condition(results.Name, change(results.Condition.Settings)), results.Runs);

    private static string VerdictOn(params ConditionResults[] conditions) =>
        Assert.Single(new RankingSection(conditions).Verdicts);
}
