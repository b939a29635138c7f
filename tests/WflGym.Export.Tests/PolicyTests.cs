using WflGym.Agents;

namespace WflGym.Export.Tests;

public sealed class PolicyTests
{
    private const float Infinity = float.PositiveInfinity;

    private static readonly BoxSpace Plain = new(-2, 3, [3]);

    private static readonly Dictionary<string, Space> Spaces = new()
    {
        ["box"] = Plain,
        ["scalar"] = new BoxSpace(0, 1, []),
        ["matrix"] = new BoxSpace(-1, 1, [2, 3]),
        ["far from zero"] = new BoxSpace(1e9, 1e9 + 1, [2], DType.Float64),
        ["open ends"] = new BoxSpace(NdArray.Of(-Infinity, -Infinity, 2, 0), NdArray.Of(Infinity, 5, Infinity, 1)),
        ["largest float"] = new BoxSpace(float.MinValue, float.MaxValue, [2]),
        ["float16"] = new BoxSpace(-1, 1, [1], DType.Float16),
        ["image"] = new BoxSpace(0, 255, [2, 2, 3], DType.UInt8),
        ["integers"] = new BoxSpace(-4, 7, [2], DType.Int64),
        ["flags"] = new BoxSpace(0, 1, [3], DType.Bool),
        ["discrete"] = new DiscreteSpace(5, start: -2),
        ["narrow discrete"] = new DiscreteSpace(4, start: 3, DType.UInt16),
        ["multi-discrete"] = new MultiDiscreteSpace(
            NdArray.Of([2, 5, 1, 3], [2, 2]),
            NdArray.Of([0, -1, 4, 9], [2, 2])
        ),
        ["multi-binary"] = new MultiBinarySpace(2, 3),
        ["nested"] = new DictSpace(
            ("mode", new DiscreteSpace(3)),
            ("arm", new TupleSpace(Plain, new MultiBinarySpace(2))),
            ("grip", new BoxSpace(0, 1, [2], DType.Float64))
        ),
    };

    public static TheoryData<string> SpaceNames => [.. Spaces.Keys];

    public static TheoryData<string, string> Observations
    {
        get
        {
            var cases = new TheoryData<string, string>();
            foreach (string name in Spaces.Keys.Where(name => name != "largest float"))
            {
                cases.Add("wfl", name);
                cases.Add("wfl-q", name);
            }

            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Observations))]
    public Task Each_agent_exports_with_every_observation_space(string kind, string space) =>
        AssertExportsAsync(kind, Spaces[space], Plain);

    [Theory]
    [MemberData(nameof(SpaceNames))]
    public Task Wfl_q_exports_with_every_action_space(string space) =>
        AssertExportsAsync("wfl-q", Plain, Spaces[space]);

    [Theory]
    [InlineData("scalar")]
    [InlineData("matrix")]
    [InlineData("far from zero")]
    [InlineData("image")]
    [InlineData("integers")]
    public Task Wfl_exports_with_every_bounded_box_of_actions(string space) =>
        AssertExportsAsync("wfl", Plain, Spaces[space]);

    [Theory]
    [InlineData("layer_norm", false)]
    [InlineData("normalise_observations", false)]
    [InlineData("unit_free", false)]
    [InlineData("squash", "sigmoid")]
    [InlineData("value_head", "linear")]
    [InlineData("beta_mixture", 0.0)]
    [InlineData("beta_mixture", 30.0)]
    [InlineData("observation_gains", new[] { 3.0, 0, 0.5 })]
    public Task Wfl_exports_with_each_option_that_shapes_acting(string option, object value) =>
        AssertExportsAsync("wfl", Plain, Plain, (option, value));

    [Fact]
    public async Task Inputs_and_outputs_are_named_by_their_paths_and_take_any_batch()
    {
        await using var agent = await TrainAsync("wfl-q", Spaces["nested"], Spaces["nested"]);

        using var runtime = new Runtime(WflAgents.ToOnnx(await agent.SaveAsync()));

        string[] paths = ["mode", "arm.0", "arm.1", "grip"];
        var session = runtime.Session;
        Assert.Equal(paths.Select(path => $"observation.{path}"), session.InputNames);
        Assert.Equal(paths.Select(path => $"action.{path}"), session.OutputNames);
        Assert.Equal([-1, 3], session.OutputMetadata["action.arm.0"].Dimensions);
        Assert.Equal("wfl-q", session.ModelMetadata.CustomMetadataMap["agent"]);
    }

    [Theory]
    [InlineData("wfl")]
    [InlineData("wfl-q")]
    public async Task Observations_far_outside_those_of_training_are_clipped_alike(string kind)
    {
        await using var agent = await TrainAsync(kind, Plain, Plain);

        using var runtime = new Runtime(WflAgents.ToOnnx(await agent.SaveAsync()));

        await runtime.AssertActsAsAsync(agent, Draw(new BoxSpace(-1e4, 1e4, [3]), 50, seed: 5));
    }

    [Theory]
    [InlineData("action_mask", "observation.action_mask")]
    [InlineData("other", "action_mask")]
    public async Task The_averaged_policy_exports_with_its_mask(string key, string lastInput)
    {
        var observations = new DictSpace(("place", Plain), (key, new MultiBinarySpace(5)));
        await using var agent = await TrainAsync("wfl-q", observations, Spaces["discrete"], ("updates_per_step", 2.0));
        var seen = Draw(observations, 200, seed: 3);
        var masks = key == "other" ? seen.Leaves[1] : null;
        var decision = await agent.ActMaskedAsync(seen, masks);
        RewardPair[] rewards = [.. decision.Actions.Array.ToDoubles().Select(RewardPair.Split)];
        await agent.ObserveAndLearnAsync(new(seen, decision, rewards, seen, new bool[200], new bool[200]));

        using var runtime = new Runtime(WflAgents.ToOnnx(await agent.SaveAsync()));

        var expected = await agent.ActMaskedAsync(seen, masks, deterministic: true);
        Assert.Equal(lastInput, runtime.Session.InputNames[^1]);
        Assert.Equal(expected.Actions, runtime.Act(masks is null ? seen : new([.. seen.Leaves, masks])));
        Assert.Equal(5, expected.Actions.Array.ToDoubles().Distinct().Count());
    }

    [Fact]
    public async Task A_damaged_checkpoint_is_refused()
    {
        await using var agent = await TrainAsync("wfl-q", Plain, Plain);
        byte[] good = (await agent.SavePolicyAsync()).ToArray();
        var random = new NumpyRandom(0);

        for (int trial = 0; trial < 100; trial++)
        {
            int place = (int)(random.NextDouble() * good.Length);
            byte[] flipped = [.. good];
            flipped[place] ^= 1;
            Refusal.Thrown(ErrorReason.BadCheckpoint, () => WflAgents.ToOnnx(flipped));
            Refusal.Thrown(ErrorReason.BadCheckpoint, () => WflAgents.ToOnnx(good.AsMemory(0, place)));
        }
    }

    private static async Task AssertExportsAsync(
        string kind,
        Space observations,
        Space actions,
        params (string Name, object Value)[] options
    )
    {
        await using var agent = await TrainAsync(kind, observations, actions, options);

        using var runtime = new Runtime(WflAgents.ToOnnx(await agent.SaveAsync()));

        var batch = Draw(observations, 64, seed: 3);
        var chosen = runtime.Act(batch);
        Assert.True(Enumerable.Range(0, 64).Select(chosen.Row).Distinct().Count() > 1, "The policy is constant.");
        await runtime.AssertActsAsAsync(agent, batch);
        await runtime.AssertActsAsAsync(agent, Draw(observations, 1, seed: 4));
    }

    /// <summary>An agent whose scaling has left its initial values.</summary>
    private static async Task<IAgent> TrainAsync(
        string kind,
        Space observations,
        Space actions,
        params (string Name, object Value)[] options
    )
    {
        const int Steps = 80;
        var values = options.ToDictionary(option => option.Name, object? (option) => option.Value);
        values["hidden_sizes"] = new long[] { 12, 9 };
        values["batch_size"] = 16;
        values["threads"] = 1;
        if (kind == "wfl")
        {
            values["output_gain"] = 1.0;
        }
        else
        {
            // On this task, updates would soon settle it on one choice, which would test nothing.
            values.TryAdd("updates_per_step", 0.0);
        }

        var request = new AgentRequest(observations, actions)
        {
            Kind = kind,
            Options = values,
            Seed = 1,
        };
        var agent = await new AgentCatalog(WflAgents.All()).CreateAgentAsync(request, default);
        var seen = Draw(observations, Steps, seed: 1);
        RewardPair[] rewards = [.. Enumerable.Range(0, Steps).Select(step => new RewardPair(step % 3, -(step % 2)))];
        var decision = await agent.ActAsync(seen);
        var next = Draw(observations, Steps, seed: 2);
        await agent.ObserveAsync(new Transitions(seen, decision, rewards, next, new bool[Steps], new bool[Steps]));
        await agent.LearnAsync();
        return agent;
    }

    private static SpaceValue Draw(Space space, int count, ulong seed)
    {
        var random = new NumpyRandom(seed);
        return SpaceValue.Stack([.. Enumerable.Range(0, count).Select(_ => space.Sample(random))]);
    }
}
