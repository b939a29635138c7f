namespace WflGym.Agents.Tests;

public sealed class QMaskTests
{
    private static readonly DiscreteSpace States = new(2);

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task Only_allowed_choices_are_made(bool isObserved, bool deterministic)
    {
        var actions = new TupleSpace(new DiscreteSpace(3, start: 5), new BoxSpace(0, 1, [1]), new MultiBinarySpace(1));
        var flags = new MultiBinarySpace(5);
        var observations = new DictSpace(("place", States), (isObserved ? "action_mask" : "other", flags));
        await using var agent = QAgents.Create(
            QAgents.Request() with
            {
                ObservationSpace = observations,
                ActionSpace = actions,
            }
        );
        var seen = TestAgents.Draw(observations, 300, 0);

        var chosen = (await agent.ActMaskedAsync(seen, isObserved ? null : seen.Leaves[1], deterministic)).Actions;

        for (int row = 0; row < 300; row++)
        {
            double[] mask = seen.Row(row).Leaves[1].ToDoubles();
            Assert.True(mask[(int)chosen.Leaves[0][row] - 5] == 1 || !mask.AsSpan(..3).Contains(1));
            Assert.True(mask[3 + (int)chosen.Leaves[2][row]] == 1 || !mask.AsSpan(3..).Contains(1));
        }
    }

    // In state 1 a choice that pays 1 was once allowed. Now only one that pays nothing is, so the way there from
    // state 0 is worth less than the 0.5 of staying.
    [Theory]
    [Trait(LearningSeed.Trait, LearningSeed.Learning)]
    [InlineData(true, 0)]
    [InlineData(false, 1)]
    public async Task A_target_counts_only_what_the_next_mask_allows(bool isMasked, int best)
    {
        await using var agent = Create(("gamma", 0.9), ("return_steps", 1));
        (long State, long Action, double Reward)[] kinds = [(0, 0, 0.5), (0, 1, 0), (1, 0, 0), (1, 1, 1)];
        var steps = Enumerable.Range(0, 2000).Select(step => kinds[step % 4]).ToList();
        var transitions = new Transitions(
            SpaceValue.Of<long>([.. steps.Select(step => step.State)]),
            new(SpaceValue.Of<long>([.. steps.Select(step => step.Action)])),
            [.. steps.Select(step => new RewardPair(step.Reward, 0))],
            SpaceValue.Of<long>([.. steps.Select(_ => 1L)]),
            [.. steps.Select(step => step is not (0, 1, _))],
            new bool[2000]
        )
        {
            NextActionMasks = isMasked ? Masks(2000, true, false) : null,
        };

        await agent.ObserveAndLearnAsync(transitions);

        Assert.Equal(best, (await agent.ActAsync(SpaceValue.Of<long>([0]), deterministic: true)).Actions.Array[0]);
    }

    [Fact]
    [Trait(LearningSeed.Trait, LearningSeed.Learning)]
    public async Task What_was_always_forbidden_is_shunned_without_a_mask_too()
    {
        await using var agent = Create();
        var seen = TestAgents.Draw(States, 500, 0);
        var decision = await agent.ActMaskedAsync(seen, Masks(500, false, true));
        RewardPair[] rewards = [.. Enumerable.Repeat(new RewardPair(0, -1), 500)];

        await agent.ObserveAndLearnAsync(new(seen, decision, rewards, seen, new bool[500], new bool[500]));

        Assert.InRange((await agent.ActAsync(seen)).Actions.Array.ToDoubles().Average(), 0.9, 1);
    }

    [Fact]
    public async Task Masks_that_do_not_fit_are_refused()
    {
        await using var agent = Create();
        await using var unmasked = Create(("action_masks", false));
        var seen = SpaceValue.Of<long>([0]);
        var misfit = new DictSpace(("action_mask", new MultiBinarySpace(3)));

        var wrongSize = await Refusal.Of(ErrorReason.InvalidArgument, () => agent.ActMaskedAsync(seen, Masks(1, true)));
        await Refusal.Of(ErrorReason.Unsupported, () => unmasked.ActMaskedAsync(seen, Masks(1, true, true)));
        Refusal.Thrown(ErrorReason.InvalidArgument, () =>
            QAgents.Create(QAgents.Request() with { ObservationSpace = misfit, ActionSpace = States })
        );

        Assert.Contains("shape (1, 2), but got (1, 1)", wrongSize.Message);
    }

    private static IAgent Create(params (string Name, object? Value)[] options) =>
        QAgents.Create(QAgents.Request(options) with { ObservationSpace = States, ActionSpace = new DiscreteSpace(2) });

    private static NdArray Masks(int rows, params bool[] mask) =>
        NdArray.Of<bool>([.. Enumerable.Repeat(mask, rows).SelectMany(row => row)], [rows, mask.Length]);
}
