namespace WflGym.Server.Tests;

/// <summary>The server saves after the first Learn, and not again within the minute.</summary>
public sealed class RollbackTests : IAsyncLifetime
{
    private static readonly SpaceValue Observations = SpaceValue.Stack(SpaceValue.Of(0f, 0f, 0f));

    private readonly StateFolders _folders = new();
    private readonly List<TestServer> _servers = [];
    private CuttingProxy _proxy = null!;
    private WflGymClient _client = null!;

    private string CurrentFolder => Invariant($"state-{_servers.Count}");

    public async ValueTask InitializeAsync()
    {
        _servers.Add(await _folders.StartAsync("state-1"));
        _proxy = new CuttingProxy(_servers[0].Endpoint);
        _client = new WflGymClient(_proxy.Endpoint, TestServer.PlainClient);
    }

    public async ValueTask DisposeAsync()
    {
        _client.Dispose();
        _proxy.Dispose();
        foreach (var server in _servers)
        {
            await server.DisposeAsync();
        }

        _folders.Dispose();
    }

    [Fact]
    public async Task Saving_and_statistics_report_it_however_often_they_are_tried_until_it_is_acknowledged()
    {
        await using var agent = await RolledBackAgentAsync();
        await AssertUnreadableAsync(agent);
        await AssertUnreadableAsync(agent);

        await agent.AcknowledgeRollbackAsync().Bounded();
        Assert.Equal(NdArray.Of(0, 1).Data.ToArray(), (await agent.SaveAsync().Bounded()).ToArray());
        Assert.Equal(2, (await agent.LearnAsync().Bounded())["learns"]);
    }

    [Fact]
    public async Task A_program_that_saves_on_its_way_out_after_the_error_is_refused()
    {
        await using var agent = await RolledBackAgentAsync();
        await Refusal.Of(ErrorReason.RolledBack, () => agent.ActAsync(Observations));
        await AssertUnreadableAsync(agent);
    }

    [Fact]
    public async Task A_load_settles_it_but_a_refused_load_does_not()
    {
        await using var agent = await RolledBackAgentAsync();
        await Refusal.Of(ErrorReason.BadCheckpoint, () => agent.LoadAsync(new byte[1]));
        await AssertUnreadableAsync(agent);

        await agent.LoadAsync(NdArray.Of(0, 7).Data).Bounded();
        Assert.Equal(7, (await agent.GetStatisticsAsync().Bounded())["learns"]);
    }

    [Fact]
    public async Task A_kill_that_lost_nothing_is_not_reported()
    {
        await using var agent = await _client.CreateAgentAsync(CountingAgent.Request).Bounded();
        await agent.LearnAsync().Bounded();
        await RestartAsync(killed: true);
        Assert.Equal(1, (await agent.GetStatisticsAsync().Bounded())["learns"]);
        Assert.Equal(2, (await agent.LearnAsync().Bounded())["learns"]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task It_outlives_a_further_restart(bool killed)
    {
        await using var agent = await RolledBackAgentAsync();
        await Refusal.Of(ErrorReason.RolledBack, () => agent.LearnAsync());
        await RestartAsync(killed);
        await AssertUnreadableAsync(agent);
    }

    [Fact]
    public async Task A_client_that_knows_no_acknowledgement_is_told_and_may_train_on()
    {
        string id = await _client.OpenAgentAsync();
        await _client.LearnAsync(id, 1);
        await _client.LearnAsync(id, 2);
        await RestartAsync(killed: true);

        await Refusal.Of(ErrorReason.RolledBack, () => _client.SaveAsync(id));
        await Refusal.Of(ErrorReason.RolledBack, () => _client.LearnAsync(id, 3));

        // A repeat shows only that the reply may have been lost.
        await Refusal.Of(ErrorReason.RolledBack, () => _client.LearnAsync(id, 3));
        await Refusal.Of(ErrorReason.RolledBack, () => _client.SaveAsync(id));
        Assert.Equal(2, await _client.LearnAsync(id, 4));
        Assert.NotEmpty((await _client.SaveAsync(id)).Checkpoint);
    }

    private static async Task AssertUnreadableAsync(IAgent agent)
    {
        await Refusal.Of(ErrorReason.RolledBack, () => agent.SaveAsync());
        await Refusal.Of(ErrorReason.RolledBack, () => agent.SavePolicyAsync());
        await Refusal.Of(ErrorReason.RolledBack, () => agent.GetStatisticsAsync());
    }

    /// <summary>An agent that learned twice, on a server that remembers once.</summary>
    private async Task<IAgent> RolledBackAgentAsync()
    {
        var agent = await _client.CreateAgentAsync(CountingAgent.Request).Bounded();
        await agent.LearnAsync().Bounded();
        await agent.LearnAsync().Bounded();
        await RestartAsync(killed: true);
        return agent;
    }

    private async Task RestartAsync(bool killed)
    {
        if (!killed)
        {
            await _servers[^1].Server.DisposeAsync().Bounded();
        }

        string next = Invariant($"state-{_servers.Count + 1}");
        _folders.Copy(_folders[CurrentFolder], next);
        _servers.Add(await _folders.StartAsync(next));
        _proxy.Target = _servers[^1].Endpoint;
        _proxy.Cut();
    }
}
