namespace WflGym.Core.Tests;

public sealed class AgentCatalogTests
{
    private static readonly Space Box = new BoxSpace(-1, 1, [1]);
    private static readonly Space Choice = new DiscreteSpace(2);

    [Fact]
    public async Task With_no_kind_named_the_first_that_supports_the_spaces_is_used()
    {
        var catalog = new AgentCatalog(Kind("boxes", Box), Kind("choices", Choice), Kind("anything", null));
        Assert.Equal("boxes", await KindForAsync(catalog, Box));
        Assert.Equal("choices", await KindForAsync(catalog, Choice));
        Assert.Equal("anything", await KindForAsync(catalog, new MultiBinarySpace(2)));
    }

    [Fact]
    public async Task When_none_supports_the_spaces_the_first_has_its_say() =>
        Assert.Equal("first", await KindForAsync(new AgentCatalog(Kind("first", Box), Kind("second", Box)), Choice));

    [Fact]
    public async Task An_empty_catalog_has_no_default()
    {
        Assert.Null(await new AgentCatalog().GetDefaultKindAsync(Box, Box));
        await Refusal.Of(ErrorReason.NotFound, () => new AgentCatalog().CreateAgentAsync(CountingAgent.Request));
    }

    [Fact]
    public async Task A_horizon_of_no_steps_is_refused()
    {
        var catalog = new AgentCatalog(CountingAgent.Factory());
        var request = CountingAgent.Request with { Horizon = 0 };
        await Refusal.Of(ErrorReason.InvalidArgument, () => catalog.CreateAgentAsync(request));
    }

    [Fact]
    public async Task An_agent_of_one_s_own_keeps_its_type_and_can_be_put_behind_the_checks_once()
    {
        var made = await new AgentCatalog(CountingAgent.Factory()).CreateAgentAsync(CountingAgent.Request);
        var own = Assert.IsType<CountingAgent>(made);
        await using var agent = own.WithInputChecks();
        Assert.Same(agent, agent.WithInputChecks());

        var observations = SpaceValue.Stack(SpaceValue.Of(0f, 0f, 0f));
        var decision = await agent.ActAsync(observations);
        var good = new Transitions(observations, decision, [new(1, -1)], observations, [false], [false]);
        var wrongSigns = good with { Rewards = [new(-1, 1)] };
        await Refusal.Of(ErrorReason.InvalidArgument, () => agent.ActAsync(observations.Row(0)));
        await Refusal.Of(ErrorReason.InvalidArgument, () => agent.ObserveAsync(wrongSigns));
        await Refusal.Of(ErrorReason.InvalidArgument, () => agent.ObserveAndLearnAsync(wrongSigns));
        await Refusal.Of(ErrorReason.InvalidArgument, () => agent.ObserveAndLearnAsync(good, TimeSpan.MinValue));
        Assert.Equal(1, own.Acts);
        Assert.Empty(own.Observed);
    }

    [Fact]
    public async Task The_episode_loop_checks_what_it_gives_an_agent_of_one_s_own()
    {
        await using var batch = await new EnvironmentCatalog(CountingEnvironment.Factory()).OpenBatchAsync(
            "Counting-v0",
            1
        );
        await using var agent = await new AgentCatalog(CountingAgent.Factory()).CreateAgentAsync(new(Box, Box));
        await Refusal.Of(ErrorReason.InvalidArgument, () => EpisodeLoop.TrainAsync(batch, agent));
        Assert.Equal(0, ((CountingAgent)agent).Acts);
    }

    [Fact]
    public async Task An_agent_that_knows_only_loading_refuses_any_other_start()
    {
        await using var agent = await new AgentCatalog(CountingAgent.Factory()).CreateAgentAsync(CountingAgent.Request);
        var checkpoint = NdArray.Of(7, 8).Data;
        await Refusal.Of(ErrorReason.Unsupported, () => agent.StartFromAsync(checkpoint, new() { Seed = 0 }));
        await Refusal.Of(ErrorReason.Unsupported, () => agent.StartFromAsync(checkpoint, new() { KeepReplay = false }));
        await agent.StartFromAsync(checkpoint, new WarmStart());
        Assert.Equal(checkpoint.ToArray(), (await agent.SavePolicyAsync()).ToArray());
    }

    private static AgentFactory Kind(string name, Space? onlyActions) =>
        new(new AgentKind(name, "", []), (request, options) =>
            new CountingAgent(new AgentDescription(name, request.ObservationSpace, request.ActionSpace, options))
        )
        {
            Supports = onlyActions is null ? null : (_, actions) => actions.Equals(onlyActions),
        };

    private static async Task<string> KindForAsync(AgentCatalog catalog, Space actions)
    {
        await using var agent = await catalog.CreateAgentAsync(new AgentRequest(Box, actions));
        var announced = await catalog.GetDefaultKindAsync(Box, actions);
        Assert.Equal(agent.Description.Kind, announced?.Name);
        return agent.Description.Kind;
    }
}
