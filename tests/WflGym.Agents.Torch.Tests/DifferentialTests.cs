using WflGym.Agents.Plugin;
using WflGym.Agents.Shared;
using WflGym.Agents.Tests;

namespace WflGym.Agents.Torch.Tests;

/// <summary>The fused learner's hand-derived gradients and kernels, against autograd and libtorch.</summary>
public sealed class DifferentialTests
{
    // AdaTerm and CAT-soft barely move for their first 200 steps or so.
    private const int PastSlowStart = 500;

    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 40)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_vector_width_agrees_with_autograd_on_random_sizes_and_options(int seed)
    {
        foreach (var fused in FusedBackend.Available)
        {
            // Adam's first step moves every element equally far, which leaves CAT-soft's choice of the furthest to
            // rounding.
            var young = new LearnerCase((ulong)seed);
            young.AssertAgreement(TorchPlugin.Load(), fused, age: young.Settings.AdaTerm ? 0 : 20);
            new LearnerCase((ulong)seed).AssertAgreement(TorchPlugin.Load(), fused, PastSlowStart);
        }
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, true)]
    public void The_papers_networks_agree_with_autograd(int seed, bool layerNorm) =>
        new LearnerCase(
            (ulong)seed,
            [("hidden_sizes", new[] { 100, 100 }), ("layer_norm", layerNorm), .. AllStabilisers]
        ).AssertAgreement(TorchPlugin.Load(), FusedBackend.Widest, PastSlowStart);

    [Theory]
    [InlineData(1, 0.7)]
    [InlineData(2, 0.7)]
    [InlineData(3, 1e-6)]
    public void A_linear_value_head_agrees_with_autograd(int seed, double start) =>
        new LearnerCase(
            (ulong)seed,
            [("value_head", "linear"), ("initial_value", start), .. AllStabilisers]
        ).AssertAgreement(TorchPlugin.Load(), FusedBackend.Widest, age: 0);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Left_alone_through_the_slow_start_the_learners_stay_together(int seed)
    {
        var trial = new LearnerCase((ulong)seed, [("hidden_sizes", new[] { 12, 9 }), .. AllStabilisers]);
        using var torch = trial.Create(TorchPlugin.Load());
        using var fused = trial.Create(FusedBackend.Widest);

        trial.Update(PastSlowStart, torch, fused);

        var expected = torch.Export();
        var actual = fused.Export();
        Assert.True(
            Closeness.RelativeError(trial.Initial.Policy[0].Values, expected.Policy[0].Values) > 0.01,
            "It should have moved."
        );
        LearnerCase.AssertSameProgress(trial.Initial, expected, actual, tolerance: 0.02);
    }

    private static (string, object?)[] AllStabilisers =>
        [("batch_size", 32), ("adaterm", true), ("ppo_rpe", true), ("cat_soft", true), ("l2c2", true)];
}
