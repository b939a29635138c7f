using WflGym.Agents.Wfl.Rules;
using WflGym.Environments.DClaw;
using WflGym.Sweeps;

namespace WflGym.Reproduction.Tests;

public sealed class ClaimTests
{
    private static readonly long[] Seeds = [0, 1, 2, 3, 4];

    [Theory]
    [InlineData(-0.5, 0.5, 5, 10, "Holds")]
    [InlineData(-0.5, 1.5, 5, 10, "Inconclusive")]
    [InlineData(1, 1, 5, 10, "Inconclusive")]
    [InlineData(1.1, 2, 5, 10, "Contradicted")]
    [InlineData(-3, -1.1, 5, 10, "Contradicted")]
    [InlineData(-0.5, 0.5, 4, 10, "Inconclusive")]
    [InlineData(1.1, 2, 5, 9, "Inconclusive")]
    [InlineData(double.NaN, double.NaN, 5, 10, "Inconclusive")]
    public void A_verdict_needs_the_whole_interval_on_one_side(
        double low,
        double high,
        int seeds,
        int episodes,
        string verdict
    )
    {
        var claim = PaperClaims.Pendulum[0] with { Above = -1, Below = 1, FewestEpisodes = 10 };

        Assert.Equal(verdict, claim.Judge(new Estimate((low + high) / 2, low, high), seeds, episodes).ToString());
    }

    [Theory]
    [InlineData(1, "Holds")]
    [InlineData(-1, "Contradicted")]
    public void Curves_shaped_as_the_paper_describes_hold_and_their_opposites_do_not(int sign, string verdict)
    {
        ConditionResults Pendulum(string name, double lag, double dip, double end = 0) =>
            Synthetic.Condition(name, Seeds, (_, episode) => (Plus(episode, lag, end), Minus(episode, dip)));
        double Plus(int episode, double lag, double end) =>
            (AsDescribed: sign > 0, IsEarly: episode < 50) switch
            {
                (true, true) => 1 - lag,
                (true, false) => 1.8,
                (false, true) => 0.5 + lag,
                (false, false) => 0.9 - end,
            };
        double Minus(int episode, double dip) => episode is > 20 and < 40 ? -0.3 + (sign * dip) : -0.1;
        ConditionResults Claw(string name, double plus, double minus, double? angle = null) =>
            Synthetic.Condition(name, Seeds, (_, _) => (5 + (sign * plus), -5 + (sign * minus)), 4500, angle);

        AssertAll(
            PaperExperiment.Pendulum,
            verdict,
            [
                Pendulum("conventional", 0, 0),
                Pendulum("beta 10", sign > 0 ? 0.01 : 0.5, 0),
                Pendulum("beta 1", 0.1, 0.1),
                Pendulum("beta 0.1", 0.3, 0.2),
                Pendulum("asymmetric", 0.02, 0.2, 0.3),
            ]
        );
        AssertAll(
            PaperExperiment.ClawSimulation,
            verdict,
            [Claw("conventional", 0, 0), Claw("WFL-R", -1, 1), Claw("WFL-P", 1, 2)]
        );
        AssertAll(
            PaperExperiment.ClawRobot,
            verdict,
            [Claw("conventional", 0, 0, sign > 0 ? 1 : -3), Claw("WFL-RP", 1, -1, sign > 0 ? -3 : 1)]
        );
    }

    [Fact]
    public void Each_reading_is_judged_by_its_own_conditions_with_a_widened_interval()
    {
        var file = SettingsFile.Parse(PaperExperiment.PendulumReadings.SweepText, "readings");
        long[] seeds = [.. Enumerable.Range(0, 30).Select(seed => (long)seed)];
        string[] names = [.. file.Tables("condition").Select(condition => (string)condition.Find("name")!.Value!)];
        var cohort = new Cohort([.. names.Select(Condition)]);

        var holding = Readings.Claims.Where(claim => Judge(claim) == Verdict.Holds).Select(claim => claim.Id);

        Assert.Equal(names.Length, Readings.Claims.Count);
        Assert.Equal(["P4, sigmoid", "P5, sigmoid"], holding);
        Assert.Equal(
            Verdict.Holds,
            Judge(Readings.Claims.Single(claim => claim.Id == "P5, layer norm") with { Peers = 1 })
        );

        // One reading has a clear gain, and another a gain that only a lone interval would show.
        ConditionResults Condition(string name) =>
            Synthetic.Condition(name, seeds, (seed, _) => (1, Gain(name, seed) - 5), 20);
        static double Gain(string name, long seed) =>
            name switch
            {
                "sigmoid: beta 0.1" => 1,
                "layer norm: beta 0.1" => (seed - 14.5) / 10 + 0.55,
                _ => 0,
            };
        Verdict Judge(Claim claim) => new Finding(claim, cohort).Verdict;
    }

    [Theory]
    [InlineData("pendulum", 50, "inf inf, 10 10, 1 1, 0.1 0.1, 10 0.1")]
    [InlineData("dclaw-sim", 20, "inf inf, 0.5 inf, inf 0.5")]
    [InlineData("dclaw-real", 5, "inf inf, 0.5 0.5")]
    [InlineData("dclaw-sim-lab", 20, "inf inf, 0.5 inf, inf 0.5")]
    [InlineData("dclaw-real-lab", 30, "inf inf, 0.5 0.5")]
    public async Task Shipped_sweeps_have_their_seeds_and_the_papers_conditions(string name, int seeds, string betas)
    {
        using var rig = new Rig();

        var plan = await SweepFile.CheckAsync(
            SettingsFile.Parse(PaperExperiment.Find(name)!.SweepText, name),
            new SettingsTable("flags"),
            rig.Sources,
            default
        );

        var options = plan.Conditions.Select(condition => condition.Settings.AgentOptions).ToList();
        Assert.Equal((seeds, name), (plan.Seeds.Count, plan.Claims));
        Assert.Equal(betas, string.Join(", ", options.Select(BetasOf)));
        Assert.All(options, agent => Assert.Equal("paper", agent["preset"]));

        static string BetasOf(IReadOnlyDictionary<string, object?> agent) =>
            $"{OptionValues.Format(agent["beta_plus"])} {OptionValues.Format(agent["beta_minus"])}";
    }

    [Theory]
    [InlineData("dclaw-sim", false)]
    [InlineData("dclaw-real", false)]
    [InlineData("dclaw-sim-lab", true)]
    [InlineData("dclaw-real-lab", true)]
    public void Only_the_lab_experiments_leave_robels_physics(string name, bool isLaboratory)
    {
        var plan = SweepFile.Read(SettingsFile.Parse(PaperExperiment.Find(name)!.SweepText, name));

        var physics = plan.Conditions.Select(condition =>
            condition.Settings.EnvironmentOptions.GetValueOrDefault("physics")
        );

        Assert.Equal([isLaboratory ? "laboratory" : null], physics.Distinct());
    }

    [Theory]
    [InlineData(0.5, -0.25, 0.1)]
    [InlineData(-0.9, 0.95, 0.5)]
    [InlineData(0.9, 0.8, 0.9)]
    public void The_contours_show_the_papers_formula_for_each_bound(double q, double v, double lambda)
    {
        double beta = (1 - lambda) / lambda;
        double upper =
            ((1 - lambda) * (q - v))
            + (lambda * Math.Log((1 - Math.Exp(beta * (v - 1))) / (1 - Math.Exp(beta * (q - 1)))));
        double lower =
            ((1 - lambda) * (q - v))
            - (lambda * Math.Log((1 - Math.Exp(-beta * (v + 1))) / (1 - Math.Exp(-beta * (q + 1)))));

        Assert.Equal(upper, WeightContours.At(AgentsWeight, q, v, lambda, upperBound: true), precision: 9);
        Assert.Equal(lower, WeightContours.At(AgentsWeight, q, v, lambda, upperBound: false), precision: 9);
    }

    internal static double AgentsWeight(double target, double value, double beta) =>
        new WeberFechner(beta, 1).UpdateWeight(target, value);

    private static void AssertAll(PaperExperiment experiment, string verdict, ConditionResults[] conditions)
    {
        var cohort = new Cohort(conditions);
        Assert.Equal(
            experiment.Claims.Select(claim => $"{claim.Id} {verdict}"),
            experiment.Claims.Select(claim => $"{claim.Id} {Judge(claim)}")
        );

        Verdict Judge(Claim claim) => new Finding(claim, cohort, resamples: 40).Verdict;
    }
}
