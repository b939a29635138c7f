namespace WflGym.Server.Tests;

/// <summary>An empty agent here holds 1,000 bytes, and a full one 11,000.</summary>
public sealed class AgentSizeTests
{
    private static readonly Dictionary<string, ServerLimits> TooTight = new()
    {
        ["max-checkpoint-bytes"] = new() { MaxCheckpointBytes = 10_999 },
        ["max-message-bytes"] = new() { MaxMessageBytes = 11_001 },
        ["max-agent-bytes"] = new() { MaxAgentBytes = 10_999 },
    };

    private readonly List<GrowingAgent> _made = [];

    public static TheoryData<string> Names => [.. TooTight.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task An_agent_that_would_outgrow_a_limit_is_refused_when_it_is_made(string name)
    {
        await using var server = await StartAsync(TooTight[name]);
        await AssertRefusedAsync(name, () => new ValueTask(CreateAsync(server)));
        Assert.True(_made[0].IsDisposed);
    }

    [Fact]
    public async Task The_largest_agent_that_is_admitted_saves_and_loads_when_full()
    {
        await using var server = await StartAsync(new() { MaxCheckpointBytes = 11_000, MaxMessageBytes = 11_128 });
        await using var agent = await CreateAsync(server, steps: 10);
        var checkpoint = await agent.SaveAsync().Bounded();
        Assert.Equal(11_000, checkpoint.Length);
        await agent.StartFromAsync(checkpoint, new() { KeepReplay = false, Seed = ulong.MaxValue }).Bounded();
    }

    [Fact]
    public async Task Agents_count_by_what_they_hold_and_give_it_back_when_closed()
    {
        await using var server = await StartAsync(new() { MaxAgentBytes = 12_000 });
        var agents = new List<IAgent>();
        while (agents.Count < 12)
        {
            agents.Add(await CreateAsync(server));
        }

        await AssertRefusedAsync("max-agent-bytes", () => new ValueTask(CreateAsync(server)));
        await agents[0].DisposeAsync().Bounded();
        await using var replacement = await CreateAsync(server);
    }

    [Fact]
    public async Task At_the_limit_no_agent_grows_but_each_still_learns_and_saves_and_a_full_one_carries_on()
    {
        await using var server = await StartAsync(new() { MaxAgentBytes = 14_000 });
        await using var full = await CreateAsync(server, steps: 10);
        await using var growing = await CreateAsync(server, steps: 2);

        await AssertRefusedAsync("max-agent-bytes", () => growing.ObserveAndLearnAsync(OneStep()));
        await AssertRefusedAsync("max-agent-bytes", () => growing.LoadAsync(new byte[4000]));
        Assert.Equal(2, (await growing.LearnAsync().Bounded())["stored"]);
        await growing.LoadAsync(await growing.SaveAsync().Bounded()).Bounded();
        await full.ObserveAsync(OneStep()).Bounded();

        await full.DisposeAsync().Bounded();
        await growing.ObserveAsync(OneStep()).Bounded();
    }

    [Fact]
    public async Task A_stored_agent_is_restored_whatever_the_limits_are_now()
    {
        using var folder = new TemporaryFolder();
        await using (var before = await StartAsync(new(), folder.Path))
        {
            await CreateAsync(before, steps: 3);
        }

        await using var after = await StartAsync(new() { MaxAgentBytes = 1, MaxCheckpointBytes = 1 }, folder.Path);
        Assert.Equal(4000, _made[1].HeldBytes);
        Assert.False(_made[1].IsDisposed);
    }

    [Fact]
    public async Task A_small_checkpoint_a_warm_start_and_the_description_after_it_cross_the_wire()
    {
        await using var server = await StartAsync(new());
        await using var agent = await CreateAsync(server, steps: 2);
        var policy = await agent.SavePolicyAsync().Bounded();
        Assert.Equal(GrowingAgent.EmptyBytes, policy.Length);

        var start = new WarmStart
        {
            KeepReplay = false,
            Seed = 0,
            KeepGivenOptions = true,
        };
        await agent.StartFromAsync(policy, start).Bounded();
        Assert.Equal(start, _made[0].Start);
        Assert.Equal("loaded", agent.Description.PresetNote);
    }

    private static async Task AssertRefusedAsync(string limit, Func<ValueTask> call)
    {
        var error = await Refusal.Of(ErrorReason.LimitExceeded, call);
        Assert.Contains(limit, error.Message, StringComparison.Ordinal);
    }

    private static Transitions OneStep()
    {
        var observations = SpaceValue.Stack(SpaceValue.Of(0f, 0f, 0f));
        var decision = new Decision(SpaceValue.Stack(SpaceValue.Of(0f)));
        return new Transitions(observations, decision, [new(1, 0)], observations, [false], [false]);
    }

    private static async Task<IAgent> CreateAsync(TestServer server, int steps = 0)
    {
        var agent = await server.Client.CreateAgentAsync(CountingAgent.Request).Bounded();
        for (int step = 0; step < steps; step++)
        {
            await agent.ObserveAsync(OneStep()).Bounded();
        }

        return agent;
    }

    private Task<TestServer> StartAsync(ServerLimits limits, string? stateFolder = null) =>
        TestServer.StartAsync(
            new ServiceOptions
            {
                Agents = new(GrowingAgent.Factory(_made.Add)),
                Limits = limits,
                StateFolder = stateFolder,
                Token = null,
            }
        );
}
