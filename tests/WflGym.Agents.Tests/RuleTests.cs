using CsCheck;
using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Rules;

namespace WflGym.Agents.Tests;

public sealed class RuleTests
{
    // With β = 1: d = ½ (Q − U) + ½ ln((1 − e^−Q) / (1 − e^−U)), and for Q = 2U the quotient is 1 + e^−U.
    [Theory]
    [InlineData(1, 1, 2, 1, 0.5 + (0.5 * 0.313261687518))]
    [InlineData(1, 1, 1, 2, -0.5 - (0.5 * 0.313261687518))]
    [InlineData(6, 2, 0.5, 0.25, (0.75 * 0.25) + (0.25 * 0.386871006115))]
    [InlineData(0.1, 1, 0.3, 0.3, 0)]
    public void The_update_weight_has_its_worked_values(
        double baseBeta,
        double scale,
        double target,
        double value,
        double expected
    ) => Assert.Equal(expected, new WeberFechner(baseBeta, scale).UpdateWeight(target, value), 1e-11);

    [Fact]
    public void In_magnitudes_it_equals_the_papers_two_signed_formulas() =>
        Gen.Select(Gen.Double[0.01, 10], Gen.Double[0.01, 3], Gen.Double[0.01, 3])
            .ForAll(values =>
            {
                var (beta, q, u) = values;
                double lambda = 1 / (1 + beta);
                double d = new WeberFechner(beta, 1).UpdateWeight(q, u);
                double reward =
                    ((1 - lambda) * (q - u))
                    - (lambda * Math.Log((1 - Math.Exp(-beta * u)) / (1 - Math.Exp(-beta * q))));
                var signedQ = -q;
                var signedV = -u;
                double punishment =
                    ((1 - lambda) * (signedQ - signedV))
                    + (lambda * Math.Log((1 - Math.Exp(beta * signedV)) / (1 - Math.Exp(beta * signedQ))));
                Assert.Equal(reward, Sign.Plus.Factor() * d, 1e-9);
                Assert.Equal(punishment, Sign.Minus.Factor() * d, 1e-9);
            });

    [Theory]
    [InlineData(0.7, 0.2)]
    [InlineData(0, 3)]
    [InlineData(0, 0)]
    public void An_infinite_beta_is_exactly_plain_TD(double target, double value) =>
        Assert.Equal(target - value, new WeberFechner(double.PositiveInfinity, 0).UpdateWeight(target, value));

    [Theory]
    [InlineData(2, 1)]
    [InlineData(2e-5, 1e-5)]
    public void A_small_beta_gives_the_logarithm_of_the_ratio(double target, double value) =>
        Assert.Equal(Math.Log(2), new WeberFechner(1e-6, 1).UpdateWeight(target, value), 1e-5);

    [Theory]
    [InlineData(1, 0, 1, -1)]
    [InlineData(1, 1, 0, 1)]
    [InlineData(1, 0, 0, 0)]
    [InlineData(0, 0, 1e-3, -1)]
    public void A_zero_value_or_scale_gives_a_finite_weight(double scale, double target, double value, int sign)
    {
        double weight = new WeberFechner(0.1, scale).UpdateWeight(target, value);

        Assert.InRange(weight, -20, 20);
        Assert.Equal(sign, Math.Sign(weight));
    }

    [Fact]
    public void The_scale_follows_a_fading_maximum()
    {
        var scale = RewardScale.Initial.After(-3).After(1);

        Assert.Equal(2.997, scale.RecentMaximum, 1e-12);
        Assert.Equal((0.999 * 1.002) + 0.002997, scale.Sigma, 1e-12);
    }

    [Theory]
    [InlineData(1, 0.5, 1.3889)]
    [InlineData(1, 2, -0.5397)]
    [InlineData(-1, 0.5, 0.1914)]
    [InlineData(-1, 2, -3.9753)]
    [InlineData(0.3, 1, 0.3)]
    [InlineData(1, 5.0 / 3, 0)]
    [InlineData(-1, 3.0 / 5, 0)]
    public void PPO_RPE_leaves_the_advantage_alone_on_policy_and_cancels_it_at_the_threshold(
        double advantage,
        double ratio,
        double expected
    ) => Assert.Equal(expected, ratio * PpoRpe.Regularise(advantage, PpoRpe.Deviation(ratio), 0.25), 1e-4);

    [Fact]
    public void The_threshold_advances_once_for_each_batch()
    {
        var trial = new LearnerCase(1, ("ppo_rpe", true), ("batch_size", 32));
        using var learner = trial.Create(FusedBackend.Widest);

        trial.Update(1, learner);

        var threshold = learner.Export().Threshold;
        Assert.InRange(threshold.Peak, 0.1, 1);
        Assert.Equal(0.999 + (0.001 * threshold.Peak), threshold.Level, 1e-12);
    }
}
