using System.Net;
using System.Text.Json;

namespace WflGym.Cli.Tests;

public sealed class ServeTests
{
    private static readonly AgentRequest Small = new(new BoxSpace(-1, 1, [3]), new BoxSpace(-1, 1, [1])) { Seed = 0 };
    private static readonly SpaceValue Observation = SpaceValue.Stack(SpaceValue.Of(0.1f, 0.2f, 0.3f));

    [Fact]
    public async Task Under_a_memory_cap_each_oversized_request_is_refused_by_name_and_the_server_carries_on()
    {
        // A 128 MiB heap: granting any of these before refusing it would run out.
        using var server = await Serving.StartAsync(
            ["--max-agents", "2", "--max-sessions", "2"],
            ("DOTNET_GCHeapHardLimit", "8000000")
        );
        using var client = new WflGymClient(server.Endpoint, TestServer.PlainClient);
        await using var pendulum = await client.OpenAsync("Pendulum-v1").Bounded();
        await using var agent = await client.CreateAgentAsync(Small).Bounded();
        await pendulum.ResetAsync().Bounded();
        var wide = Small with { ObservationSpace = new MultiBinarySpace(2_000_000_000) };
        var manyValued = Small with { ObservationSpace = new DiscreteSpace(long.MaxValue) };

        await RefusedAsync("max-batch-size", client.OpenBatchAsync("Pendulum-v1", 100_000_000).AsTask());
        await RefusedAsync("max-environment-bytes", client.OpenBatchAsync("DClawTurn-v0", 16_000).AsTask());
        await RefusedAsync("max-frame-side", pendulum.RenderAsync(20_000, 20_000).AsTask());
        await RefusedAsync("max-message-bytes", agent.LoadAsync(new byte[257 << 20]).AsTask());
        await RefusedAsync("max-space-depth", CreateAsync(Small with { ObservationSpace = Nested(30) }));
        await RefusedAsync("max-network-parameters", CreateAsync(With("hidden_sizes", new long[] { 4000, 4000 })));
        await RefusedAsync("max-network-parameters", CreateAsync(wide));
        await RefusedAsync("max-network-parameters", CreateAsync(manyValued));
        await RefusedAsync("max-replay-bytes", CreateAsync(With("replay_capacity", 100_000_000)));
        await RefusedAsync("max-checkpoint-bytes", CreateAsync(With("replay_capacity", 10_000_000)));
        await RefusedAsync("max-agent-bytes", CreateAsync(With("replay_capacity", 2_000_000)));
        await using var secondSession = await client.OpenAsync("Pendulum-v1").Bounded();
        await using var secondAgent = await client.CreateAgentAsync(Small).Bounded();
        await RefusedAsync("max-sessions", client.OpenAsync("Pendulum-v1").AsTask());
        await RefusedAsync("max-agents", CreateAsync(Small));

        var decision = await agent.ActAsync(Observation).Bounded();
        await pendulum.StepAsync(decision.Actions.Row(0)).Bounded();

        Task CreateAsync(AgentRequest request) => client.CreateAgentAsync(request).AsTask();
    }

    [Fact]
    public async Task A_client_carries_on_with_its_agent_across_a_graceful_restart()
    {
        using var folder = new TemporaryFolder();
        using var first = await Serving.StartAsync(["--state", folder.Path]);
        using var proxy = new CuttingProxy(first.Endpoint);
        using var client = new WflGymClient(proxy.Endpoint, TestServer.PlainClient);
        await using var agent = await client.CreateAgentAsync(Small).Bounded();
        await using var twin = await client.CreateAgentAsync(Small).Bounded();
        await agent.ActAsync(Observation).Bounded();
        await twin.ActAsync(Observation).Bounded();
        var expected = await twin.ActAsync(Observation).Bounded();

        first.Process.Signal(CliProcess.SigTerm);
        Assert.Equal(0, await first.Process.WaitForExitAsync());
        using var second = await Serving.StartAsync(["--state", folder.Path]);
        proxy.Target = second.Endpoint;

        Assert.Equal(expected, await agent.ActAsync(Observation).Bounded());
    }

    [Fact]
    public async Task Metrics_need_the_token_and_logs_are_json_without_it()
    {
        const string Token = "a-very-secret-token";
        using var server = await Serving.StartAsync(
            ["--metrics", "127.0.0.1:0", "--log-format", "json", "--verbose"],
            ("WFLGYM_TOKEN", Token)
        );
        var metrics = new Uri($"http://{await server.Process.WaitForLineAsync("metrics on ")}/metrics");
        using var client = new WflGymClient(server.Endpoint, TestServer.PlainClient with { Token = Token });
        await using var batch = await client.OpenBatchAsync("Pendulum-v1", 3).Bounded();
        await batch.ResetAsync().Bounded();
        await batch.StepAsync(new SpaceValue(NdArray.Of([0f, 0f, 0f], [3, 1]))).Bounded();

        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        Assert.Equal(HttpStatusCode.Unauthorized, (await http.GetAsync(metrics).Bounded()).StatusCode);
        http.DefaultRequestHeaders.Authorization = new("Bearer", Token);
        string page = await http.GetStringAsync(metrics).Bounded();
        Assert.Matches(@"(?m)^wflgym_steps_total\S* 3\b", page);
        Assert.Matches(@"(?m)^wflgym_sessions\S* 1\b", page);

        // On a starved host other entries come first, such as the refusal of a waiting client's probe.
        await BoundedWait.Until(() => server.Process.Error.Contains("Opened", StringComparison.Ordinal));
        JsonElement[] log = [.. server.Process.Error.Trim().Split('\n').Select(line => JsonElement.Parse(line))];
        var entry = log.First(logged => logged.GetRawText().Contains("Opened", StringComparison.Ordinal));
        Assert.Equal("Pendulum-v1 session #1", entry.GetProperty("State").GetProperty("Session").GetString());
        Assert.DoesNotContain(Token, server.Process.Error + server.Process.Output + page, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Check_list_and_doctor_accept_the_served_product()
    {
        using var server = await Serving.StartAsync();
        await Serving.WarmUpAsync(server.Endpoint);
        var expectations = new Dictionary<string, string>
        {
            ["check"] = "ok      wfl-q step-learning",
            ["list"] = "DClawFullTurn-v0",
            ["doctor"] = "offers Pendulum-v0",
        };
        foreach (var (command, expected) in expectations)
        {
            var (exitCode, output, error) = await CliProcess.RunAsync(command, "--endpoint", server.Endpoint);
            Assert.True(exitCode == 0 && output.Contains(expected, StringComparison.Ordinal), output + error);
        }
    }

    [Fact]
    public async Task A_port_in_use_is_one_line_of_error()
    {
        using var server = await Serving.StartAsync();
        var (exitCode, _, error) = await CliProcess.RunAsync("serve", "--listen", server.Endpoint);
        Assert.Equal(1, exitCode);
        string line = Assert.Single(error.Trim().Split('\n'));
        Assert.StartsWith($"error: Could not listen on {server.Endpoint}", line, StringComparison.Ordinal);
    }

    private static AgentRequest With(string option, object value) =>
        Small with
        {
            Options = new Dictionary<string, object?> { [option] = value },
        };

    private static Space Nested(int depth) => depth == 0 ? Small.ObservationSpace : new TupleSpace(Nested(depth - 1));

    private static async Task RefusedAsync(string limit, Task call)
    {
        var error = await Refusal.Of(ErrorReason.LimitExceeded, () => new ValueTask(call));
        Assert.Contains(limit, error.Message, StringComparison.Ordinal);
    }
}
