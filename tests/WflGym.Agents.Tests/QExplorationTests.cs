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
            await using var agent = QAgents.Create(Line.Toll.Request(("noise_correlation", correlation)));
            var twoRows = TestAgents.Draw(agent.Description.ObservationSpace, 2, 0);
            var steps = new double[10_000][];
            for (int step = 0; step < steps.Length; step++)
            {
                steps[step] = (await agent.ActAsync(twoRows)).Actions.Array.ToDoubles();
            }

            return steps;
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
