using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Features;

namespace WflGym.Agents.Tests;

/// <summary>What wfl-q maximises, and whether its values stay true.</summary>
public sealed class QValueTests
{
    private const string Utility = "the Weber-Fechner utility of r⁺ and r⁻";

    [Theory]
    [InlineData("wfl-q", RewardKind.Scalar, null, "the expected return")]
    [InlineData("wfl-q", RewardKind.Scalar, 0.1, $"{Utility} (β₀ = inf and 0.1)")]
    [InlineData("wfl-q", RewardKind.Split, null, $"{Utility} (β₀ = 0.5 and 0.5)")]
    [InlineData("wfl-q", RewardKind.Unspecified, 0.1, $"{Utility} (β₀ = 0.5 and 0.1)")]
    [InlineData("wfl", RewardKind.Scalar, null, "the expected return")]
    [InlineData("wfl", RewardKind.Split, null, $"{Utility} (β₀ = 10 and 1)")]
    public async Task The_kind_of_reward_chooses_the_objective_unless_a_beta_is_given(
        string kind,
        RewardKind rewards,
        double? betaMinus,
        string objective
    )
    {
        var request = QAgents.Request(("beta_minus", betaMinus)) with { Kind = kind, RewardKind = rewards };

        await using var agent = await new AgentCatalog(WflAgents.All()).CreateAgentAsync(request);

        Assert.Equal(objective, agent.Description.Objective);
    }

    // Choice 1 gives 2 or −1 by turns, a mean of 0.5, and choice 0 a sure 0.2. In logarithms the punishment outweighs.
    [Theory]
    [Trait(LearningSeed.Trait, LearningSeed.Learning)]
    [InlineData(RewardKind.Scalar, 0, 1)]
    [InlineData(RewardKind.Unspecified, 0, 1)]
    [InlineData(RewardKind.Unspecified, -0.001, 0)]
    [InlineData(RewardKind.Split, 0, 0)]
    public async Task A_single_reward_is_maximised_and_a_split_one_is_felt(RewardKind kind, double cost, int choice)
    {
        const int Steps = 2000;
        var states = new DiscreteSpace(1);
        var request = QAgents.Request(("gamma", 0)) with { RewardKind = kind };
        await using var agent = QAgents.Create(
            request with
            {
                ObservationSpace = states,
                ActionSpace = new DiscreteSpace(2),
            }
        );
        var seen = TestAgents.Draw(states, Steps, 0);
        var actions = SpaceValue.Of<long>([.. Enumerable.Range(0, Steps).Select(step => (long)step % 2)]);
        RewardPair[] turns = [new(0.2, cost), new(2, 0), new(0.2, cost), new(0, -1)];
        RewardPair[] rewards = [.. Enumerable.Range(0, Steps).Select(step => turns[step % 4])];

        await agent.ObserveAndLearnAsync(new(seen, new(actions), rewards, seen, new bool[Steps], new bool[Steps]));

        Assert.All(await agent.CentresAsync(), chosen => Assert.Equal(choice, chosen));
    }

    [Fact]
    [Trait(LearningSeed.Trait, LearningSeed.Learning)]
    public async Task A_task_that_terminates_is_learned_and_its_values_stay_in_range()
    {
        var task = Line.Pole;
        await using var agent = QAgents.Create(task.Request());
        double untrained = await task.PlayAsync(agent);

        await task.TrainAsync(agent, 5000);

        Assert.InRange(untrained, 1, 50);
        Assert.Equal(100, await task.PlayAsync(agent));
        Assert.InRange((await agent.GetStatisticsAsync())["value_range_used"], 0.2, 1.1);
    }

    // Magnified, an untrained critic gives values far above the rewards of 1.
    [Fact]
    public async Task Values_beyond_the_largest_reward_show_in_the_statistics()
    {
        await using var agent = QAgents.Create(("learning_rate", 0), ("output_scale", 1000), ("gamma", 0));
        var steps = await agent.PlayAsync(100, 0);

        await agent.ObserveAndLearnAsync(steps with { Rewards = [.. Enumerable.Repeat(new RewardPair(1, -1), 100)] });

        Assert.InRange((await agent.GetStatisticsAsync())["value_range_used"], 2, double.MaxValue);
    }

    // Two copies take turns. One counts 0, 1, 2 and terminates; the other counts from 10, and is truncated at 12.
    [Fact]
    public void A_return_sums_the_next_steps_of_its_own_episode()
    {
        float[] states = [0, 10, 1, 11, 2, 12, 13];
        bool[] terminated = [false, false, false, false, true, false, false];
        bool[] truncated = [false, false, false, false, false, true, false];
        var (settings, memory) = MemoryFor(("return_steps", 2), ("gamma", 0.5), ("batch_size", 64));
        var steps = new Transitions(
            Column(states),
            new(Column(states)),
            [.. states.Select(state => new RewardPair(state + 1, 0))],
            Column([.. states.Select(state => state + 1)]),
            terminated,
            truncated
        );
        for (int row = 0; row < steps.Count; row++)
        {
            memory.Store(steps, row);
        }

        var batch = new QSampler(settings, memory).Draw(0);

        var drawn = Enumerable
            .Range(0, 64)
            .Select(column =>
                (
                    State: Raw(batch.Observations[0, column]),
                    Return: Math.Round(batch.Magnitudes[0, column] * memory.Sigma(0), 3),
                    Next: Raw(batch.NextObservations[0, column]),
                    Continues: (double)batch.Continues[0, column]
                )
            );
        Assert.Equal(
            [
                (0, 2, 2, 0.5),
                (1, 3.5, 3, 0),
                (2, 3, 3, 0),
                (10, 17, 12, 0.5),
                (11, 18.5, 13, 0.5),
                (12, 13, 13, 1),
                (13, 14, 14, 1),
            ],
            drawn.Distinct().Order()
        );

        double Raw(float scaled) => Math.Round((scaled / memory.Scaler.Factors[0]) + memory.Scaler.Means[0]);

        static SpaceValue Column(float[] values) => new(NdArray.Of<float>(values, [values.Length, 1]));
    }

    [Fact]
    public async Task Two_threads_give_the_same_bits_as_one()
    {
        (string, object?)[] wide = [("critics", 2), ("hidden_sizes", new[] { 96, 96 }), ("batch_size", 64)];
        await using var one = QAgents.Create([.. wide, ("threads", 1)]);
        await using var two = QAgents.Create([.. wide, ("threads", 2)]);

        await one.TrainAsync(8);
        await two.TrainAsync(8);

        Assert.True(QAgents.SettingsOf(two).LearnsOnTwoThreads);
        Assert.Equal(await one.BytesAsync(), await two.BytesAsync());
    }

    private static (QSettings, QMemory) MemoryFor(params (string Name, object? Value)[] options)
    {
        var line = new BoxSpace(-20, 20, [1]);
        var settings = QAgents.SettingsOf(
            QAgents.Create(QAgents.Request(options) with { ObservationSpace = line, ActionSpace = line })
        );
        var scaler = new UnitFreeScaler(new ObservationEncoder(line), UnitFreeScaler.Initial([1]));
        var masks = new MaskReader(line, line, usesMasks: false);
        return (settings, new QMemory(settings, new ActionCodec(line), masks, scaler, [default, default], 0));
    }
}
