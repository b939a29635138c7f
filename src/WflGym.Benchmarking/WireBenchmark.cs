using System.Runtime.CompilerServices;
using Grpc.AspNetCore.Server.Model;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using WflGym.Client;
using WflGym.Environments;
using WflGym.Protocol;
using WflGym.Server;

namespace WflGym.Benchmarking;

/// <summary>
/// A remote Pendulum step against an empty message on a bare gRPC stream of the same server and connection.
/// </summary>
internal sealed class WireBenchmark : Benchmark
{
    private const int CallsPerRound = 200;

    private static readonly BareStream<V1.KeepSessionAliveRequest, V1.KeepSessionAliveResponse> Empty = new(
        nameof(Empty),
        new(),
        new()
    );

    private static readonly BareStream<V1.StepStreamRequest, V1.StepStreamResponse> Canned = new(
        nameof(Canned),
        new()
        {
            Step = new()
            {
                SessionId = WflGymClient.NewRequestId(),
                Sequence = 1000,
                Actions = { SpaceValue.Stack(SpaceValue.Of(0.5f)) },
            },
        },
        new()
        {
            Step = new BatchStep(
                SpaceValue.Stack(SpaceValue.Of(1f, 0f, 0f)),
                [new RewardPair(2, -1)],
                [false],
                [false]
            ).ToProto(),
        }
    );

    public override string Name => "wire";

    public override async IAsyncEnumerable<Finding> RunAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        string socket = $"unix:{Path.Combine(Path.GetTempPath(), Path.GetRandomFileName())}";
        foreach (var (transport, endpoint) in new[] { ("TCP", "127.0.0.1:0"), ("a Unix socket", socket) })
        {
            double[] seconds = await MeasureAsync(endpoint, cancellationToken);
            yield return Ratio($"A step against an empty round trip, over {transport}", seconds[0], seconds[1]) with
            {
                AtMost = 1.2,
            };
            yield return Ratio("  its messages alone, with no step behind them", seconds[2], seconds[1]);
        }
    }

    private static Finding Ratio(string what, double seconds, double against) =>
        new(
            what,
            seconds / against,
            "times",
            Invariant($"{seconds / CallsPerRound * 1e6:0.0} µs against {against / CallsPerRound * 1e6:0.0} µs")
        );

    private static async Task<double[]> MeasureAsync(string endpoint, CancellationToken cancellationToken)
    {
        await using var server = await WflGymServer.StartAsync(
            new ServiceOptions { Environments = new EnvironmentCatalog(BuiltInEnvironments.All), Token = null },
            new ListenOptions { Endpoint = endpoint },
            services =>
                services
                    .AddSingleton<IServiceMethodProvider<BareService>>(Empty)
                    .AddSingleton<IServiceMethodProvider<BareService>>(Canned),
            endpoints => endpoints.MapGrpcService<BareService>(),
            cancellationToken
        );
        using var client = new WflGymClient(
            server.Endpoint,
            new ClientOptions
            {
                Token = null,
                AuthorityPath = null,
                CertificatePath = null,
            }
        );
        await using var pendulum = await client.OpenAsync(
            "Pendulum-v1",
            new Dictionary<string, object?> { ["max_episode_steps"] = 1_000_000 },
            cancellationToken
        );
        await pendulum.ResetAsync(0, cancellationToken: cancellationToken);
        using var empty = Empty.Open(client.Connection.Invoker);
        using var canned = Canned.Open(client.Connection.Invoker);
        return await MedianSecondsAsync(
            rounds: 151,
            [
                StepAsync,
                () => Empty.ExchangeAsync(empty, CallsPerRound),
                () => Canned.ExchangeAsync(canned, CallsPerRound),
            ],
            cancellationToken
        );

        async ValueTask StepAsync()
        {
            for (int i = 0; i < CallsPerRound; i++)
            {
                await pendulum.StepAsync(SpaceValue.Of(0.5f), CancellationToken.None);
            }
        }
    }
}
