using System.Runtime.CompilerServices;
using Grpc.AspNetCore.Server.Model;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using WflGym.Client;
using WflGym.Environments;
using WflGym.Server;

namespace WflGym.Cli;

/// <summary>A remote Pendulum step against an empty message on a bare gRPC stream of the same server and connection.</summary>
internal sealed class WireBenchmark : Benchmark
{
    private const int CallsPerRound = 200;

    private static readonly Marshaller<V1.KeepSessionAliveResponse> EmptyMessage = Marshallers.Create(
        (_, context) =>
        {
            context.SetPayloadLength(0);
            context.GetBufferWriter();
            context.Complete();
        },
        context => V1.KeepSessionAliveResponse.Parser.ParseFrom(context.PayloadAsReadOnlySequence()));

    private static readonly Method<V1.KeepSessionAliveResponse, V1.KeepSessionAliveResponse> Echo =
        new(MethodType.DuplexStreaming, "wflgym.bench.Empty", nameof(Echo), EmptyMessage, EmptyMessage);

    public override string Name => "wire";

    public override async IAsyncEnumerable<Finding> RunAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        yield return await MeasureAsync("TCP", "127.0.0.1:0", cancellationToken);
        yield return await MeasureAsync("a Unix socket", $"unix:{Path.Combine(Path.GetTempPath(), Path.GetRandomFileName())}", cancellationToken);
    }

    private static async Task<Finding> MeasureAsync(string transport, string endpoint, CancellationToken cancellationToken)
    {
        await using var server = await WflGymServer.StartAsync(
            new ServiceOptions { Environments = new EnvironmentCatalog(BuiltInEnvironments.All), Token = null },
            new ListenOptions { Endpoint = endpoint },
            services => services.AddSingleton<IServiceMethodProvider<EchoService>, EchoService>(),
            endpoints => endpoints.MapGrpcService<EchoService>(),
            cancellationToken);
        using var client = new WflGymClient(server.Endpoint, new ClientOptions { Token = null, AuthorityPath = null, CertificatePath = null });
        await using var pendulum = await client.OpenAsync("Pendulum-v1", new Dictionary<string, object?> { ["max_episode_steps"] = 1_000_000 }, cancellationToken);
        await pendulum.ResetAsync(0, cancellationToken: cancellationToken);
        using var stream = client.Connection.Invoker.AsyncDuplexStreamingCall(Echo, null, default);

        double[] seconds = await MedianSecondsAsync(rounds: 151, [StepAsync, EchoAsync], cancellationToken);
        await stream.RequestStream.CompleteAsync();
        string detail = Invariant($"{seconds[0] / CallsPerRound * 1e6:0.0} µs against {seconds[1] / CallsPerRound * 1e6:0.0} µs");
        return new Finding($"A step against an empty round trip, over {transport}", seconds[0] / seconds[1], "times", detail) { AtMost = 1.2 };

        async ValueTask StepAsync()
        {
            for (int i = 0; i < CallsPerRound; i++)
            {
                await pendulum.StepAsync(SpaceValue.Of(0.5f), CancellationToken.None);
            }
        }

        async ValueTask EchoAsync()
        {
            for (int i = 0; i < CallsPerRound; i++)
            {
                await stream.RequestStream.WriteAsync(new(), CancellationToken.None);
                await stream.ResponseStream.MoveNext(CancellationToken.None);
            }
        }
    }

    private sealed class EchoService : IServiceMethodProvider<EchoService>
    {
        public void OnServiceMethodDiscovery(ServiceMethodProviderContext<EchoService> context) =>
            context.AddDuplexStreamingMethod(Echo, [], async (_, requests, responses, _) =>
            {
                while (await requests.MoveNext(CancellationToken.None))
                {
                    await responses.WriteAsync(requests.Current, CancellationToken.None);
                }
            });
    }
}
