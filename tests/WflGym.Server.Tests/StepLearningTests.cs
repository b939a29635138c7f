using WflGym.Agents;

namespace WflGym.Server.Tests;

public sealed class StepLearningTests : IAsyncLifetime
{
    private static readonly SpaceValue Observations = SpaceValue.Stack(SpaceValue.Of(0f, 0f, 0f));
    private static readonly Decision Decision = new(SpaceValue.Stack(SpaceValue.Of(0f)));
    private static readonly Transitions Step = new(
        Observations,
        Decision,
        [new(1, -1)],
        Observations,
        [false],
        [false]
    );

    private readonly TemporaryFolder _state = new();
    private TestServer _server = null!;
    private CountingAgent _hosted = null!;

    public async ValueTask InitializeAsync()
    {
        var agents = new AgentCatalog(CountingAgent.Factory(made => _hosted = made, learnsDuringEpisodes: true));
        _server = await TestServer.StartAsync(
            new ServiceOptions
            {
                Agents = agents,
                StateFolder = _state.Path,
                Token = null,
            }
        );
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        _state.Dispose();
    }

    [Fact]
    public async Task A_served_agent_learns_each_step_on_one_thread_of_its_own_and_no_step_causes_a_save()
    {
        await using var batch = await new EnvironmentCatalog(CountingEnvironment.Factory()).OpenBatchAsync(
            "Counting-v0",
            2
        );
        await using var agent = await _server.Client.CreateAgentAsync(CountingAgent.Request).Bounded();
        var threads = new List<Thread>();
        _hosted.DuringStepLearning = () =>
        {
            Assert.False(Thread.CurrentThread.IsThreadPoolThread);
            Assert.Equal(0, _hosted.Saves);
            threads.Add(Thread.CurrentThread);
        };

        await EpisodeLoop.TrainAsync(batch, agent).Bounded();

        Assert.Equal([2, 2, 2, 2, 2], _hosted.Observed.Select(step => step.Count));
        Assert.All(_hosted.Observed, step => Assert.Null(step.Decision.Traces));
        Assert.Equal(1, _hosted.Saves);

        // An idle thread retires, so a host that stalls for seconds may see a second one.
        Assert.True(threads.Distinct().Count() < threads.Count);
    }

    [Fact]
    public async Task A_seed_gives_wfl_q_the_same_run_in_process_and_served()
    {
        var catalog = new AgentCatalog(WflAgents.All());
        await using var server = await TestServer.StartAsync(agents: catalog);
        var local = await TrainAsync(catalog, learningRate: 0.01);
        Assert.Equal(local, await TrainAsync(server.Client, learningRate: 0.01));
        Assert.NotEqual(local, await TrainAsync(catalog, learningRate: 0.02));

        static async Task<SpaceValue> TrainAsync(IAgentSource source, double learningRate)
        {
            var options = new Dictionary<string, object?>
            {
                ["random_steps"] = 0,
                ["learning_starts"] = 4,
                ["learning_rate"] = learningRate,
            };
            var request = CountingAgent.Request with { Kind = "wfl-q", Seed = 0, Horizon = 5, Options = options };
            var environments = new EnvironmentCatalog(CountingEnvironment.Factory());
            await using var batch = await environments.OpenBatchAsync("Counting-v0", 2);
            await using var agent = await source.CreateAgentAsync(request).Bounded();
            await EpisodeLoop.TrainAsync(batch, agent).Bounded();
            var episodes = await EpisodeLoop.TrainAsync(batch, agent).Bounded();
            return episodes[1].Transitions!.Decision.Actions;
        }
    }

    [Fact]
    public async Task A_budget_arrives_as_it_was_given()
    {
        TimeSpan?[] budgets = [null, TimeSpan.Zero, TimeSpan.FromMilliseconds(50), TimeSpan.MaxValue];
        await using var agent = await _server.Client.CreateAgentAsync(CountingAgent.Request).Bounded();
        foreach (var budget in budgets)
        {
            await agent.ObserveAndLearnAsync(Step, budget).Bounded();
        }

        Assert.Equal(budgets, _hosted.Budgets);
    }

    [Theory]
    [InlineData(-0.001)]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public async Task A_budget_that_is_no_time_is_refused(double seconds)
    {
        var client = _server.Client;
        var request = Step.ToProto();
        request.AgentId = await client.OpenAgentAsync();
        request.Sequence = 1;
        request.Learn = true;
        request.LearnSeconds = seconds;
        await Refusal.Of(ErrorReason.InvalidArgument, () =>
            client.CallAsync(client.Connection.Agents.ObserveAsync, request)
        );
        Assert.Empty(_hosted.Observed);
    }

    [Fact]
    public async Task A_step_whose_reply_is_cut_off_is_learned_once()
    {
        using var proxy = new CuttingProxy(_server.Endpoint);
        using var client = new WflGymClient(proxy.Endpoint, TestServer.PlainClient);
        await using var agent = await client.CreateAgentAsync(CountingAgent.Request).Bounded();

        proxy.DropReplies();
        var learning = agent.ObserveAndLearnAsync(Step).AsTask();
        await BoundedWait.Until(() => _hosted.Budgets.Count == 1);
        proxy.Cut();
        await learning.Bounded();
        Assert.Single(_hosted.Observed);
    }

    [Fact]
    public async Task A_refusal_and_a_fault_reach_the_client_and_neither_is_run_again()
    {
        await using var agent = await _server.Client.CreateAgentAsync(CountingAgent.Request).Bounded();
        var wrongSign = Step with { Rewards = [new(-1, 0)] };
        await Refusal.Of(ErrorReason.InvalidArgument, () => agent.ObserveAndLearnAsync(wrongSign));

        _hosted.DuringStepLearning = () => throw new WflGymException(ErrorReason.Diverged, "Not finite.");
        await Refusal.Of(ErrorReason.Diverged, () => agent.ObserveAndLearnAsync(Step));
        Assert.Single(_hosted.Observed);
    }
}
