using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Rules;
using WflGym.Environments;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.Tests;

[Trait(LearningSeed.Trait, LearningSeed.Learning)]
public sealed class QLearningTests
{
    public static TheoryData<string> SpaceNames { get; } = [.. QAgents.ActionSpaces.Keys];

    // Each of two states has its own right action, and each element of it earns a part of the reward.
    [Theory]
    [MemberData(nameof(SpaceNames))]
    public async Task It_learns_the_right_action_in_every_kind_of_space(string name)
    {
        var actions = QAgents.ActionSpaces[name];
        var states = new DiscreteSpace(2);
        var request = QAgents.Request(("gamma", 0)) with { ObservationSpace = states, ActionSpace = actions };
        await using var agent = QAgents.Create(request);
        SpaceValue[] right = [actions.Sample(new NumpyRandom(1)), actions.Sample(new NumpyRandom(4))];

        for (ulong round = 0; round < 150; round++)
        {
            var seen = TestAgents.Draw(states, 10, round);
            var decision = await agent.ActAsync(seen);
            Assert.All(Enumerable.Range(0, 10), row => Assert.True(actions.Contains(decision.Actions.Row(row))));
            var rewards = Enumerable
                .Range(0, 10)
                .Select(row => Match(decision.Actions.Row(row), right[(int)seen.Array[row]]));
            bool[] ends = [.. Enumerable.Repeat(true, 10)];
            await agent.ObserveAndLearnAsync(
                new(seen, decision, [.. rewards.Select(match => new RewardPair(match, 0))], seen, ends, ends)
            );
        }

        var centres = (await agent.ActAsync(SpaceValue.Of(0L, 1L), deterministic: true)).Actions;
        Assert.InRange(Match(right[0], right[1]), 0, 0.7);
        Assert.InRange(Match(centres.Row(0), right[0]), 0.85, 1);
        Assert.InRange(Match(centres.Row(1), right[1]), 0.85, 1);

        double Match(SpaceValue action, SpaceValue wanted) =>
            actions
                .Leaves.Index()
                .SelectMany(leaf => Matches(leaf.Item, action.Leaves[leaf.Index], wanted.Leaves[leaf.Index]))
                .Average();
    }

    // The limit is well over twice the median, and less than wfl needs.
    [Fact]
    public async Task It_learns_to_turn_the_claws_valve()
    {
        await using var claw = await new EnvironmentCatalog(BuiltInEnvironments.All).OpenBatchAsync("DClawTurn-v0", 1);
        var task = claw.Description;
        var request = new AgentRequest(task.ObservationSpace, task.ActionSpace)
        {
            EnvironmentId = task.Id,
            Horizon = task.Horizon,
            RewardKind = task.RewardKind,
            Seed = LearningSeed.Value,
        };
        await using var agent = QAgents.Create(request);

        List<bool> successes = [];
        while (successes.TakeLast(20).Count(success => success) < 18 && successes.Count < 160)
        {
            var episodes = await EpisodeLoop.TrainAsync(claw, agent, [(ulong)successes.Count]);
            successes.Add((bool)episodes[0].FinalInfo!["is_success"]!);
        }

        Assert.InRange(successes.TakeLast(20).Count(success => success), 18, 20);
    }

    [Fact]
    public async Task It_learns_from_actions_that_it_did_not_choose()
    {
        await using var agent = QAgents.Create(("gamma", 0));
        var states = TestAgents.Draw(TestAgents.Observations, 1500, 0);
        var actions = TestAgents.Draw(TestAgents.Actions, 1500, 1);
        var rewards = Enumerable
            .Range(0, 1500)
            .Select(row => new RewardPair(0, -Math.Abs(actions.Row(row).Array[0] - states.Row(row).Array[0])));

        await agent.ObserveAsync(
            new(states, new Decision(actions), [.. rewards], states, new bool[1500], new bool[1500])
        );
        await agent.LearnAsync();

        var chosen = (await agent.ActAsync(states, deterministic: true)).Actions;
        Assert.InRange(
            Enumerable.Range(0, 1500).Average(row => Math.Abs(chosen.Row(row).Array[0] - states.Row(row).Array[0])),
            0,
            0.15
        );
    }

    // With a constant reward r, the normalised value is r if the bootstrap is kept, and (1 − γ) r if it is dropped.
    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 0.5)]
    public async Task Truncation_bootstraps_and_termination_does_not(bool terminated, double share)
    {
        await using var agent = QAgents.Create(("gamma", 0.5), ("updates_per_step", 10));
        var transitions = await agent.PlayAsync(300, 0, terminated);
        await agent.ObserveAsync(transitions with { Rewards = [.. Enumerable.Repeat(new RewardPair(2, -0.4), 300)] });

        var statistics = await agent.LearnAsync();

        Assert.Equal(2 * share, statistics["value_plus"], 0.03);
        Assert.Equal(-0.4 * share, statistics["value_minus"], 0.03);
    }

    // One choice earns 1 and costs 0.6, and the other earns 0.2 and costs 0.01.
    [Theory]
    [InlineData(double.PositiveInfinity, 1, 1)]
    [InlineData(double.PositiveInfinity, 3, 0)]
    [InlineData(0.5, 1, 0)]
    public async Task A_small_beta_or_a_weight_makes_it_shun_the_punished_choice(double beta, double weight, int choice)
    {
        var request = QAgents.Request(
            ("gamma", 0),
            ("beta_plus", double.PositiveInfinity),
            ("beta_minus", beta),
            ("punishment_weight", weight)
        );
        await using var agent = QAgents.Create(request with { ActionSpace = new DiscreteSpace(2) });
        var states = TestAgents.Draw(TestAgents.Observations, 1000, 0);
        var actions = TestAgents.Draw(new DiscreteSpace(2), 1000, 1);
        var rewards = actions
            .Array.ToDoubles()
            .Select(action => action == 1 ? new RewardPair(1, -0.6) : new(0.2, -0.01));

        await agent.ObserveAsync(
            new(states, new Decision(actions), [.. rewards], states, new bool[1000], new bool[1000])
        );
        await agent.LearnAsync();

        Assert.All(await agent.CentresAsync(), chosen => Assert.Equal(choice, chosen));
    }

    // λ = 2/3, so φ(u) = u / 3 + 2 ln(1 − e^(−u/2)) / 3, and below the floor the logarithm stands still.
    [Theory]
    [InlineData(0.5, 0.2, 0.1, 0.479)]
    [InlineData(0.5, 0, 1e-9, 0)]
    [InlineData(double.PositiveInfinity, 0.2, 0.1, 0.1)]
    public void The_update_weight_is_the_difference_of_utilities(
        double beta,
        float target,
        float value,
        double expected
    ) =>
        Assert.Equal(
            expected,
            RowKernels<Lanes128>.Sum(new WeberFechnerUtility(beta).Difference<Lanes128>(target, value)) / 4,
            1e-3
        );

    [Theory]
    [MemberData(nameof(SpaceNames))]
    public void A_steady_update_allocates_nothing(string name)
    {
        var trial = new QCase(0, QAgents.ActionSpaces[name]);
        using var learner = FusedBackend.Widest.Create(trial.Settings, trial.Initial);
        trial.Update(4, learner);

        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int update = 0; update < 20; update++)
        {
            learner.Update(trial.NextBatch());
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    // 1 for the wanted value, and for a Box less with the distance from it.
    private static IEnumerable<double> Matches(ArraySpace leaf, NdArray action, NdArray wanted)
    {
        for (int i = 0; i < action.Length; i++)
        {
            var (low, high) = leaf.BoundsAt(i);
            double distance = Math.Abs(action[i] - wanted[i]);
            double width = double.IsFinite(high - low) ? (high - low) / 2 : 1;
            yield return leaf is BoxSpace ? 1 / (1 + Math.Pow(2 * distance / width, 2)) : 1 - Math.Sign(distance);
        }
    }
}
