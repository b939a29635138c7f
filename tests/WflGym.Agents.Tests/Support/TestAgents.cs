using WflGym.Agents.Wfl.Settings;

namespace WflGym.Agents.Tests;

/// <summary>
/// Small agents, and a task to feed them: r⁺ grows as the first action nears the first observation, and r⁻ with its
/// size.
/// </summary>
internal static class TestAgents
{
    public static BoxSpace Observations { get; } = new(-1, 1, [3]);

    public static BoxSpace Actions { get; } = new(-2, 2, [2]);

    /// <summary>The paper's preset with small networks, overridden by <paramref name="options"/>.</summary>
    public static Dictionary<string, object?> Options(params (string Name, object? Value)[] options)
    {
        var values = new Dictionary<string, object?>
        {
            ["preset"] = "paper",
            ["hidden_sizes"] = new long[] { 12, 9 },
            ["batch_size"] = 8,
            ["threads"] = 1,
        };
        Array.ForEach(options, option => values[option.Name] = option.Value);
        return values;
    }

    public static AgentRequest Request(params (string Name, object? Value)[] options) =>
        new(Observations, Actions) { Options = Options(options), Seed = LearningSeed.Value };

    public static IAgent Create(params (string Name, object? Value)[] options) => Create(Request(options));

    public static IAgent Create(AgentRequest request, AgentLimits? limits = null)
    {
        var factory = WflAgents.Factory(limits);
        return factory.Create(request, OptionValues.Resolve(factory.Kind.Options, request.Options));
    }

    public static WflSettings Settings(
        int observationSize,
        int actionSize,
        params (string Name, object? Value)[] options
    )
    {
        var given = OptionValues.Resolve(WflOptions.Specs, Options(options));
        var resolved = WflPresets.Choose(given, null, RewardKind.Split, observationSize).Under(given, WflOptions.Specs);
        return new(resolved, observationSize, actionSize, new AgentLimits());
    }

    public static SpaceValue Draw(Space space, int count, ulong seed)
    {
        var random = new NumpyRandom(seed);
        return SpaceValue.Stack([.. Enumerable.Range(0, count).Select(_ => space.Sample(random))]);
    }

    /// <summary>
    /// Acts on random observations. Every step terminates unless <paramref name="terminated"/> says otherwise.
    /// </summary>
    public static async Task<Transitions> PlayAsync(this IAgent agent, int count, ulong seed, bool terminated = true)
    {
        var observations = Draw(agent.Description.ObservationSpace, count, seed);
        var decision = await agent.ActAsync(observations);
        var rewards = Enumerable
            .Range(0, count)
            .Select(row => Reward(observations.Row(row).Leaves[0][0], decision.Actions.Row(row).Leaves[0][0]));
        return new(
            observations,
            decision,
            [.. rewards],
            Draw(agent.Description.ObservationSpace, count, ~seed),
            [.. Enumerable.Repeat(terminated, count)],
            [.. Enumerable.Repeat(!terminated, count)]
        );
    }

    /// <summary>Plays, observes and learns for each of the episodes numbered from <paramref name="first"/>.</summary>
    public static async Task<IReadOnlyDictionary<string, double>> TrainAsync(
        this IAgent agent,
        int episodes,
        int first = 0,
        int steps = 40
    )
    {
        for (int episode = first; episode < first + episodes; episode++)
        {
            await agent.ObserveAsync(await agent.PlayAsync(steps, (ulong)episode, terminated: episode % 2 == 0));
            await agent.LearnAsync();
        }

        return await agent.GetStatisticsAsync();
    }

    public static async Task<byte[]> BytesAsync(this IAgent agent) => (await agent.SaveAsync()).ToArray();

    public static async Task<double[]> CentresAsync(this IAgent agent) =>
        (
            await agent.ActAsync(Draw(agent.Description.ObservationSpace, 20, 99), deterministic: true)
        ).Actions.Array.ToDoubles();

    private static RewardPair Reward(double observation, double action) =>
        new(Math.Exp(-Math.Pow(action - observation, 2)), -0.01 * action * action);
}
