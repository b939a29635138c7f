using System.Net.Sockets;
using Grpc.Health.V1;
using Grpc.Reflection.V1;

namespace WflGym.Server.Tests;

public sealed class AccessTests
{
    private const string Token = "correct-horse-battery";

    private static readonly ServiceOptions Open = new()
    {
        Environments = new(CountingEnvironment.Factory()),
        Agents = new(CountingAgent.Factory()),
        Token = null,
    };

    [Theory]
    [InlineData(null)]
    [InlineData("correct-horse-batter")]
    [InlineData("correct-horse-battery2")]
    public async Task Without_the_token_only_the_health_check_answers(string? token)
    {
        await using var server = await TestServer.StartAsync(Open with { Token = Token });
        using var client = new WflGymClient(server.Endpoint, TestServer.PlainClient with { Token = token });

        await Refusal.Of(ErrorReason.Unauthenticated, () => client.ListEnvironmentsAsync());
        await Refusal.Of(ErrorReason.Unauthenticated, () => client.CreateAgentAsync(CountingAgent.Request));
        var reflection = await Assert.ThrowsAsync<RpcException>(() => ReflectAsync(client));
        Assert.Equal(StatusCode.Unauthenticated, reflection.StatusCode);
        var checker = new Health.HealthClient(client.Connection.Invoker);
        var health = await checker
            .CheckAsync(new() { Service = "wflgym.v1.EnvironmentService" })
            .ResponseAsync.Bounded();
        Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, health.Status);
    }

    [Fact]
    public async Task With_the_token_everything_answers_and_no_secret_is_logged()
    {
        await using var server = await TestServer.StartAsync(Open with { Token = Token });
        var connection = server.Client.Connection;
        string sessionId = await server.Client.OpenSessionAsync();

        Assert.Superset(
            new HashSet<string> { "wflgym.v1.EnvironmentService", "wflgym.v1.AgentService" },
            await ReflectAsync(server.Client)
        );
        Assert.Contains(server.Log, line => line.StartsWith("Opened", StringComparison.Ordinal));
        string everything = $"{string.Join('\n', server.Log)} {Open with { Token = Token }} {connection.Options}";
        Assert.DoesNotContain(Token, everything, StringComparison.Ordinal);
        Assert.DoesNotContain(sessionId, everything, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("0.0.0.0:0")]
    [InlineData("[::]:0")]
    public async Task Listening_beyond_loopback_needs_protection_or_the_flag(string endpoint)
    {
        var error = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            new ValueTask(WflGymServer.StartAsync(Open, new() { Endpoint = endpoint }))
        );
        Assert.Contains("--allow-unauthenticated", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("127.0.0.1", true, true)]
    [InlineData("127.0.0.1", false, false)]
    [InlineData("127.0.0.2", true, false)]
    public async Task Tls_needs_the_right_authority_and_host_name(string certifiedHost, bool trusted, bool connects)
    {
        using var authority = new TestAuthority();
        using var stranger = new TestAuthority();
        await using var server = await TestServer.StartAsync(Open, ListenAs(authority.Issue("server", certifiedHost)));
        var options = TestServer.PlainClient with { AuthorityPath = trusted ? authority.Path : stranger.Path };
        using var client = new WflGymClient(server.Endpoint, options);
        if (connects)
        {
            Assert.Single(await client.ListEnvironmentsAsync().Bounded());
        }
        else
        {
            await Refusal.Of(ErrorReason.Unauthenticated, () => client.ListEnvironmentsAsync());
        }
    }

    [Fact]
    public async Task Mutual_tls_admits_only_certified_clients_and_keeps_their_sessions_apart()
    {
        using var authority = new TestAuthority();
        using var stranger = new TestAuthority();
        var listen = ListenAs(authority.Issue("server")) with { ClientAuthorityPath = authority.Path };
        await using var server = await TestServer.StartAsync(Open, listen);
        using var owner = Connect(authority.Issue("owner"));
        using var other = Connect(authority.Issue("other"));
        using var anonymous = Connect(default, patience: 0.3);
        using var forged = Connect(stranger.Issue("owner"), patience: 0.3);

        await Assert.ThrowsAsync<WflGymException>(() => anonymous.ListEnvironmentsAsync().Bounded());
        await Assert.ThrowsAsync<WflGymException>(() => forged.ListEnvironmentsAsync().Bounded());

        string agentId = await owner.OpenAgentAsync();
        var reset = new V1.ResetRequest { SessionId = await owner.OpenSessionAsync(), Sequence = 1 };
        var close = new V1.CloseSessionRequest { SessionId = reset.SessionId };
        var theirs = other.Connection.Environments;
        await Refusal.Of(ErrorReason.SessionLost, () => other.CallAsync(theirs.ResetAsync, reset));
        await Refusal.Of(ErrorReason.SessionLost, () => other.SaveAsync(agentId));
        await other.CallAsync(theirs.CloseSessionAsync, close);
        var started = await owner.CallAsync(owner.Connection.Environments.ResetAsync, reset);
        Assert.Single(started.Observations);

        WflGymClient Connect((string? Certificate, string? Key) identity, double patience = 60)
        {
            var options = TestServer.PlainClient with
            {
                AuthorityPath = authority.Path,
                CertificatePath = identity.Certificate,
                KeyPath = identity.Key,
                ConnectTimeout = TimeSpan.FromSeconds(patience),
            };
            return new WflGymClient(server.Endpoint, options);
        }
    }

    [Fact]
    public async Task A_unix_socket_serves_and_replaces_only_a_dead_socket()
    {
        using var folder = new TemporaryFolder();
        ValueTask StartAsync(string name) =>
            new(WflGymServer.StartAsync(Open, new() { Endpoint = $"unix:{folder[name]}" }));
        using var dead = new Socket(AddressFamily.Unix, SocketType.Stream, 0);
        dead.Bind(new UnixDomainSocketEndPoint(folder["socket"]));
        File.WriteAllText(folder["file"], "");

        await using var server = await TestServer.StartAsync(Open, new() { Endpoint = $"unix:{folder["socket"]}" });
        await Refusal.Of(ErrorReason.Unavailable, () => StartAsync("socket"));
        await Refusal.Of(ErrorReason.Unavailable, () => StartAsync("file"));
        Assert.True(File.Exists(folder["file"]));
        await using var environment = await server.Client.OpenAsync("Counting-v0").Bounded();
        await environment.ResetAsync().Bounded();
        Assert.Equal(new RewardPair(1, -0.5), (await environment.StepAsync(SpaceValue.Of(0f)).Bounded()).Reward);
    }

    private static ListenOptions ListenAs((string Certificate, string Key) identity) =>
        new()
        {
            Endpoint = "127.0.0.1:0",
            CertificatePath = identity.Certificate,
            KeyPath = identity.Key,
        };

    private static async Task<HashSet<string>> ReflectAsync(WflGymClient client)
    {
        var reflection = new ServerReflection.ServerReflectionClient(client.Connection.Invoker);
        using var call = reflection.ServerReflectionInfo(client.Connection.Headers);

        // A write that the server's refusal overtakes says only Cancelled. The read has the status.
        await Record.ExceptionAsync(() => call.RequestStream.WriteAsync(new() { ListServices = "" }).Bounded());
        await call.ResponseStream.MoveNext().Bounded();
        return [.. call.ResponseStream.Current.ListServicesResponse.Service.Select(service => service.Name)];
    }
}
