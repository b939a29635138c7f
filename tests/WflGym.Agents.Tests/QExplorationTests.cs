namespace WflGym.Agents.Tests;

public sealed class QExplorationTests
{
    [Fact]
    [Trait(LearningSeed.Trait, LearningSeed.Learning)]
    public async Task It_pays_a_toll_to_reach_a_better_reward()
    {
        var task = Line.Toll;
        await using var agent = QAgents.Create(task.Request());

        await task.TrainAsync(agent, 3000);

        Assert.InRange(await task.PlayAsync(agent), 25, 40);
    }

    [Fact]
    public async Task Correlated_noise_is_as_wide_as_white_noise_and_changes_less_between_steps()
    {
        double[][] white = await ActionsAsync(correlation: 0);
        double[][] correlated = await ActionsAsync(correlation: 0.9);

        Assert.Equal(white.Average(step => Math.Abs(step[0])), correlated.Average(step => Math.Abs(step[0])), 0.03);
        Assert.InRange(MeanChange(correlated), 0.1, MeanChange(white) / 2);

        // Each row has noise of its own.
        Assert.InRange(correlated.Average(step => step[0] * step[1]), -0.05, 0.05);

        static double MeanChange(double[][] steps) =>
            steps.Zip(steps[1..], (before, after) => Math.Abs(after[0] - before[0])).Average();

        static async Task<double[][]> ActionsAsync(double correlation)
        {
            await using var agent = QAgents.Create(
                Line.Toll.Request(("noise_correlation", correlation), ("random_steps", 0))
            );
            var twoRows = TestAgents.Draw(agent.Description.ObservationSpace, 2, 0);
            var steps = new double[10_000][];
            for (int step = 0; step < steps.Length; step++)
            {
                steps[step] = (await agent.ActAsync(twoRows)).Actions.Array.ToDoubles();
            }

            return steps;
        }
    }

    [Theory]
    [InlineData(80)]
    [InlineData(1000)]
    public async Task A_robots_first_steps_are_smoother_than_under_the_first_defaults(int horizon)
    {
        Assert.InRange(await MeanChangeAsync(defaultsVersion: 2), 0.1, await MeanChangeAsync(defaultsVersion: 1) / 2);

        async Task<double> MeanChangeAsync(int defaultsVersion)
        {
            var request = QAgents.Request(("defaults_version", defaultsVersion)) with
            {
                Horizon = horizon,
                IsHardware = true,
            };
            await using var agent = QAgents.Create(request with { ActionSpace = new BoxSpace(-1, 1, [20]) });
            var changes = new List<double>();
            double[] before = new double[20];
            for (ulong step = 0; step < 100; step++)
            {
                double[] after = (await agent.PlayAsync(1, step)).Decision.Actions.Array.ToDoubles();
                changes.AddRange(after.Zip(before, (one, other) => Math.Abs(one - other)));
                before = after;
            }

            return changes.Average();
        }
    }

    [Fact]
    public async Task A_feature_that_repeats_the_last_action_is_damped_for_good()
    {
        var request = QAgents.Request(("echo_gain", 0)) with { ActionSpace = new BoxSpace(-1, 1, [1]) };
        await using var agent = QAgents.Create(request);
        await using var loaded = QAgents.Create(request);
        var steps = await agent.PlayAsync(250, 0);
        var next = Enumerable
            .Range(0, 250)
            .Select(row =>
                SpaceValue.Of(steps.NextObservations.Row(row).Array[0], 0, steps.Decision.Actions.Array[row])
            );

        await agent.ObserveAndLearnAsync(steps with { NextObservations = SpaceValue.Stack([.. next]) });
        await loaded.LoadAsync(await agent.SaveAsync());

        var probes = new SpaceValue(NdArray.Of<float>([0, 0, 0, 0, 0, 1, 1, 0, 0], [3, 3]));
        double[] actions = (await loaded.ActAsync(probes, deterministic: true)).Actions.Array.ToDoubles();
        Assert.Equal(actions[0], actions[1]);
        Assert.NotEqual(actions[0], actions[2]);
    }

    [Theory]
    [InlineData(1, 0, false, true)]
    [InlineData(-1, 0, false, false)]
    [InlineData(1, 1, false, false)]
    [InlineData(1, 0, true, false)]
    [InlineData(0, 0, false, false)]
    public async Task A_feature_is_magnified_only_if_it_alone_explains_a_narrow_peak_of_reward(
        double firstWeight,
        double secondWeight,
        bool hasTwin,
        bool isMagnified
    )
    {
        Assert.Equal(isMagnified, await ActionAsync(gain: 1) != await ActionAsync(gain: 4));

        async Task<double> ActionAsync(double gain)
        {
            await using var agent = QAgents.Create(("relevance_gain", gain), ("updates_per_step", 0));
            var steps = await agent.PlayAsync(1000, 0);
            var drawn = Enumerable.Range(0, 1000).Select(row => steps.NextObservations.Row(row).Array).ToList();
            var next = drawn.Select(row => SpaceValue.Of((float)row[0], (float)row[1], (float)row[hasTwin ? 0 : 2]));
            var costs = drawn.Select(row => (firstWeight * Math.Abs(row[0])) + (secondWeight * Math.Abs(row[1])));
            await agent.ObserveAndLearnAsync(
                steps with
                {
                    NextObservations = SpaceValue.Stack([.. next]),
                    Rewards = [.. costs.Select(cost => new RewardPair(Math.Max(0, -cost), Math.Min(0, -cost)))],
                }
            );
            var probe = new SpaceValue(NdArray.Of<float>([0.3f, 0.3f, 0.3f], [1, 3]));
            return (await agent.ActAsync(probe, deterministic: true)).Actions.Array[0];
        }
    }

    [Fact]
    public async Task It_makes_no_update_until_a_reward_has_come()
    {
        await using var agent = QAgents.Create(("updates_per_step", 1));
        var steps = await agent.PlayAsync(300, 0);

        await agent.ObserveAndLearnAsync(steps with { Rewards = new RewardPair[300] });
        Assert.Equal(0, (await agent.LearnAsync())["updates"]);
        await agent.ObserveAndLearnAsync(steps);
        Assert.Equal(300, (await agent.LearnAsync())["updates"]);
    }
}
