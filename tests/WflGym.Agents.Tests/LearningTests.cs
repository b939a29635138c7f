using WflGym.Agents.Shared;
using WflGym.Agents.Wfl;
using WflGym.Agents.Wfl.Settings;

namespace WflGym.Agents.Tests;

[Trait(LearningSeed.Trait, LearningSeed.Learning)]
public sealed class LearningTests
{
    // With a constant reward r, the normalised value is r if the bootstrap is kept, and (1 − γ) r if it is dropped.
    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 0.5)]
    public async Task Truncation_bootstraps_and_termination_does_not(bool terminated, double share)
    {
        await using var agent = TestAgents.Create(("gamma", 0.5), ("replay_ratio", 64), ("learning_rate", 3e-3));
        var transitions = await agent.PlayAsync(200, 0, terminated);
        await agent.ObserveAsync(transitions with { Rewards = [.. Enumerable.Repeat(new RewardPair(2, -0.4), 200)] });

        await agent.LearnAsync();
        var statistics = await agent.LearnAsync();

        Assert.Equal(2 * share, statistics["value_plus"], 0.03);
        Assert.Equal(-0.4 * share, statistics["value_minus"], 0.03);
    }

    [Theory]
    [InlineData("paper", "adaterm", true)]
    [InlineData("tuned", "adaterm", true)]
    [InlineData("paper", "adaterm", false)]
    [InlineData("paper", "ppo_rpe", false)]
    [InlineData("paper", "cat_soft", false)]
    [InlineData("paper", "l2c2", false)]
    public async Task It_learns_to_match_its_action_to_the_observation(string preset, string stabiliser, bool isOn)
    {
        await using var agent = TestAgents.Create(
            ("preset", preset),
            (stabiliser, isOn),
            ("hidden_sizes", new[] { 32, 32 }),
            ("batch_size", 32),
            ("gamma", 0),
            ("replay_capacity", 1000),
            ("replay_ratio", 2)
        );
        double before = await MeanRewardAsync();

        await agent.TrainAsync(40, steps: 200);

        Assert.InRange(before, 0, 0.6);
        Assert.InRange(await MeanRewardAsync(), 0.75, 1);

        async Task<double> MeanRewardAsync() =>
            (await agent.PlayAsync(500, 1000)).Rewards.Average(reward => reward.Plus);
    }

    [Fact]
    public async Task Punishment_alone_teaches_it_to_avoid_what_is_punished()
    {
        await using var agent = TestAgents.Create(
            ("gamma", 0),
            ("beta_mixture", 100),
            ("replay_capacity", 400),
            ("replay_ratio", 2)
        );
        for (ulong episode = 0; episode < 30; episode++)
        {
            var transitions = await agent.PlayAsync(100, episode);
            var actions = transitions.Decision.Actions;
            await agent.ObserveAsync(
                transitions with
                {
                    Rewards =
                    [
                        .. Enumerable.Range(0, 100).Select(row => new RewardPair(0, actions.Row(row).Array[0] - 2.5)),
                    ],
                }
            );
            await agent.LearnAsync();
        }

        Assert.All((await agent.CentresAsync()).Chunk(2), action => Assert.InRange(action[0], 1.5, 2));
    }

    [Theory]
    [InlineData("paper")]
    [InlineData("tuned")]
    public async Task It_stays_finite_when_every_reward_is_zero(string preset)
    {
        await using var agent = TestAgents.Create(("preset", preset), ("replay_capacity", 1000), ("replay_ratio", 1));
        for (ulong episode = 0; episode < 30; episode++)
        {
            await agent.ObserveAsync(await agent.PlayAsync(1000, episode) with { Rewards = new RewardPair[1000] });
            await agent.LearnAsync();
        }

        var statistics = await agent.GetStatisticsAsync();
        Assert.All(statistics.Values, value => Assert.True(double.IsFinite(value)));
        Assert.InRange(statistics["sigma_plus"], 0, 1e-8);
        Assert.InRange(statistics["value_plus"], 0, 1e-2);
    }

    [Fact]
    public async Task Half_of_what_is_stored_is_replayed_in_whole_batches()
    {
        await using var agent = TestAgents.Create(("replay_capacity", 100));
        Assert.Equal(0, (await agent.LearnAsync())["updates"]);

        var statistics = await agent.TrainAsync(3);

        Assert.Equal(
            (120, 100, 2 + 5 + 6),
            (statistics["transitions"], statistics["replay_size"], statistics["updates"])
        );
    }

    // The agent's scalar density and the learner's vectorised one are written apart, and ρ = π / b joins them.
    [Fact]
    public async Task The_density_ratio_is_one_for_the_policy_that_acted()
    {
        await using var agent = TestAgents.Create(
            ("learning_rate", 0),
            ("output_gain", 0),
            ("initial_scale", 0.3),
            ("initial_value", 0.05)
        );

        var statistics = await agent.TrainAsync(1);

        Assert.Equal(1, statistics["density_ratio_plus"], 1e-5);
        Assert.Equal(0.301, statistics["policy_scale_minus"], 1e-6);
        Assert.Equal(-0.05, statistics["value_minus"], 1e-6);
    }

    // Each sign's first update of a round waits for the other's, so one thread alone would time out.
    [Fact]
    public async Task Two_threads_give_the_same_bits_as_one()
    {
        var request = TestAgents.Request(("replay_ratio", 4), ("threads", 2));
        var options = OptionValues.Resolve(WflOptions.Specs, request.Options);
        using var backend = new MeetingBackend();
        await using var one = TestAgents.Create(("replay_ratio", 4));
        await using var two = WflAgent.Create(request, options, new AgentLimits(), backend);

        await one.TrainAsync(12);
        await two.TrainAsync(12);

        Assert.Equal(12, backend.Meetings);
        Assert.Equal(await one.BytesAsync(), await two.BytesAsync());
    }

    [Fact]
    public void The_second_job_runs_once_even_if_the_first_fails()
    {
        int runs = 0;
        var threads = new SideBySide();
        for (int attempt = 0; attempt < 200; attempt++)
        {
            Assert.Throws<TimeoutException>(() =>
                threads.Run(() => throw new TimeoutException(), () => Interlocked.Increment(ref runs))
            );
            Assert.Equal(attempt + 1, runs);
        }
    }

    [Fact]
    public async Task A_diverged_agent_refuses_to_go_on_until_a_checkpoint_is_loaded()
    {
        await using var agent = TestAgents.Create(("beta_plus", double.PositiveInfinity));
        await agent.TrainAsync(2);
        byte[] good = await agent.BytesAsync();
        var transitions = await agent.PlayAsync(40, 2);
        await agent.ObserveAsync(transitions with { Rewards = [.. Enumerable.Repeat(new RewardPair(3e38, 0), 40)] });

        Assert.Contains("learning_rate", (await Refusal.Of(ErrorReason.Diverged, () => agent.LearnAsync())).Message);
        await Refusal.Of(ErrorReason.Diverged, () => agent.SaveAsync());
        await Refusal.Of(ErrorReason.Diverged, () => agent.ActAsync(transitions.Observations));
        await Refusal.Of(ErrorReason.Diverged, () => agent.ObserveAsync(transitions));

        await agent.LoadAsync(good);
        Assert.Equal(good, await agent.BytesAsync());
        await agent.TrainAsync(1);
    }
}
