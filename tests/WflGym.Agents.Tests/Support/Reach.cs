using WflGym.Agents.Wfl.Experience;

namespace WflGym.Agents.Tests;

/// <summary>Move a point to zero. Doing nothing leaves a mean distance near 0.5, and a good policy under 0.1.</summary>
internal sealed record Reach
{
    public const int Horizon = 40;

    /// <summary>What the agent sees of the point's place.</summary>
    public Func<double, double[]> See { get; init; } = place => [place];

    /// <summary>The reward for a place, given how many steps the agent has ever taken.</summary>
    public Func<double, int, RewardPair> Reward { get; init; } = (place, _) => new(0, -Math.Abs(place));

    public AgentRequest Request =>
        new(
            new BoxSpace(double.NegativeInfinity, double.PositiveInfinity, [See(0).Length], DType.Float64),
            new BoxSpace(-1, 1, [1])
        )
        {
            Seed = LearningSeed.Value,
            RewardKind = RewardKind.Split,
            Horizon = Horizon,
        };

    /// <summary>Trains an agent with default options, and returns each episode's mean distance.</summary>
    public async Task<double[]> TrainAsync(string kind, int episodes)
    {
        await using var agent = await new AgentCatalog(WflAgents.All()).CreateAgentAsync(Request with { Kind = kind });
        var random = new NumpyRandom(LearningSeed.Value + 1000);
        var distances = new double[episodes];
        for (int episode = 0; episode < episodes; episode++)
        {
            double place = random.Uniform(-1, 1);
            for (int step = 0; step < Horizon; step++)
            {
                var before = Batch(place);
                var decision = await agent.ActAsync(before);
                place = Math.Clamp(place + (0.1 * decision.Actions.Array[0]), -1, 1);
                var reward = Reward(place, (episode * Horizon) + step);
                await agent.ObserveAndLearnAsync(
                    new(before, decision, [reward], Batch(place), [false], [step == Horizon - 1])
                );
                distances[episode] += Math.Abs(place) / Horizon;
            }

            await agent.LearnAsync();
        }

        return distances;
    }

    private SpaceValue Batch(double place) => SpaceValue.Stack(SpaceValue.Of<double>(See(place)));
}
