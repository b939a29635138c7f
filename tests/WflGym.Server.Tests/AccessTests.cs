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
        Assert.Equal(
            StatusCode.Unauthenticated,
            (await Assert.ThrowsAsync<RpcException>(() => ReflectAsync(client))).StatusCode
        );
        var health = await new Health.HealthClient(client.Connection.Invoker)
            .CheckAsync(new() { Service = "wflgym.v1.EnvironmentService" })
            .ResponseAsync.Bounded();
        Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, health.Status);
    }

    [Fact]
    public async Task With_the_token_everything_answers_and_no_secret_is_logged()
    {
        await using var server = await TestServer.StartAsync(Open with { Token = Token });
        var connection = server.Client.Connection;
        var created = await connection
            .CallAsync(
                connection.Environments.CreateSessionAsync,
                new V1.CreateSessionRequest { EnvironmentId = "Counting-v0" },
                default
            )
            .Bounded();

        Assert.Superset(
            new HashSet<string> { "wflgym.v1.EnvironmentService", "wflgym.v1.AgentService" },
            await ReflectAsync(server.Client)
        );
        Assert.Contains(server.Log, line => line.StartsWith("Opened", StringComparison.Ordinal));
        string everything = $"{string.Join('\n', server.Log)} {Open with { Token = Token }} {connection.Options}";
        Assert.DoesNotContain(Token, everything, StringComparison.Ordinal);
        Assert.DoesNotContain(created.SessionId, everything, StringComparison.Ordinal);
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
        using TestAuthority authority = new(),
            stranger = new();
        var (certificate, key) = authority.Issue("server", certifiedHost);
        await using var server = await TestServer.StartAsync(
            Open,
            new()
            {
                Endpoint = "127.0.0.1:0",
                CertificatePath = certificate,
                KeyPath = key,
            }
        );
        using var client = new WflGymClient(
            server.Endpoint,
            TestServer.PlainClient with
            {
                AuthorityPath = trusted ? authority.Path : stranger.Path,
            }
        );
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
        using TestAuthority authority = new(),
            stranger = new();
        var (certificate, key) = authority.Issue("server");
        await using var server = await TestServer.StartAsync(
            Open,
            new()
            {
                Endpoint = "127.0.0.1:0",
                CertificatePath = certificate,
                KeyPath = key,
                ClientAuthorityPath = authority.Path,
            }
        );
        WflGymClient Connect((string? Certificate, string? Key) identity, double patience = 60) =>
            new(
                server.Endpoint,
                TestServer.PlainClient with
                {
                    AuthorityPath = authority.Path,
                    CertificatePath = identity.Certificate,
                    KeyPath = identity.Key,
                    ConnectTimeout = TimeSpan.FromSeconds(patience),
                }
            );
        using WflGymClient owner = Connect(authority.Issue("owner")),
            other = Connect(authority.Issue("other"));
        using WflGymClient anonymous = Connect(default, 0.3),
            forged = Connect(stranger.Issue("owner"), 0.3);

        await Assert.ThrowsAsync<WflGymException>(() => anonymous.ListEnvironmentsAsync().Bounded());
        await Assert.ThrowsAsync<WflGymException>(() => forged.ListEnvironmentsAsync().Bounded());
        var (mine, theirs) = (owner.Connection, other.Connection);
        var session = await mine.CallAsync(
                mine.Environments.CreateSessionAsync,
                new V1.CreateSessionRequest { EnvironmentId = "Counting-v0" },
                default
            )
            .Bounded();
        var agent = await mine.CallAsync(mine.Agents.CreateAgentAsync, CountingAgent.Request.ToProto(), default)
            .Bounded();
        var reset = new V1.ResetRequest { SessionId = session.SessionId, Sequence = 1 };
        await Refusal.Of(ErrorReason.SessionLost, () =>
            theirs.CallAsync(theirs.Environments.ResetAsync, reset, default)
        );
        await Refusal.Of(ErrorReason.SessionLost, () =>
            theirs.CallAsync(theirs.Agents.SaveAgentAsync, new V1.SaveAgentRequest { AgentId = agent.AgentId }, default)
        );
        await theirs
            .CallAsync(
                theirs.Environments.CloseSessionAsync,
                new V1.CloseSessionRequest { SessionId = session.SessionId },
                default
            )
            .Bounded();
        Assert.Single((await mine.CallAsync(mine.Environments.ResetAsync, reset, default).Bounded()).Observations);
    }

    [Fact]
    public async Task A_unix_socket_serves_and_replaces_only_a_dead_socket()
    {
        using var folder = new TemporaryFolder();
        ValueTask StartAsync(string name) =>
            new(WflGymServer.StartAsync(Open, new() { Endpoint = $"unix:{folder[name]}" }));
        using var dead = new System.Net.Sockets.Socket(
            System.Net.Sockets.AddressFamily.Unix,
            System.Net.Sockets.SocketType.Stream,
            0
        );
        dead.Bind(new System.Net.Sockets.UnixDomainSocketEndPoint(folder["socket"]));
        File.WriteAllText(folder["file"], "");

        await using var server = await TestServer.StartAsync(Open, new() { Endpoint = $"unix:{folder["socket"]}" });
        await Refusal.Of(ErrorReason.Unavailable, () => StartAsync("socket"));
        await Refusal.Of(ErrorReason.Unavailable, () => StartAsync("file"));
        Assert.True(File.Exists(folder["file"]));
        await using var environment = await server.Client.OpenAsync("Counting-v0").Bounded();
        await environment.ResetAsync().Bounded();
        Assert.Equal(new RewardPair(1, -0.5), (await environment.StepAsync(SpaceValue.Of(0f)).Bounded()).Reward);
    }

    private static async Task<HashSet<string>> ReflectAsync(WflGymClient client)
    {
        using var call = new ServerReflection.ServerReflectionClient(client.Connection.Invoker).ServerReflectionInfo(
            client.Connection.Headers
        );
        await call.RequestStream.WriteAsync(new() { ListServices = "" }).Bounded();
        await call.ResponseStream.MoveNext().Bounded();
        return [.. call.ResponseStream.Current.ListServicesResponse.Service.Select(service => service.Name)];
    }
}
