using System.Runtime.CompilerServices;
using WflGym.Agents;
using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Settings;
using WflGym.Environments;
using WflGym.Learning.Kernels;

namespace WflGym.Benchmarking;

/// <summary>
/// Learning and acting, through the agent's own interface, on Pendulum's experience with the paper's networks.
/// </summary>
internal sealed class LearnerBenchmark : Benchmark
{
    private const string EnvironmentId = "Pendulum-v0";
    private const int Rounds = 41;

    // Fifty episodes fill the replay buffer. From then on each is followed by this many updates.
    private const int FillingEpisodes = 50,
        Updates = 156;
    private const int LongRunEpisodes = 500,
        TorchUpdates = 15,
        Actions = 500;

    public override string Name => "learner";

    public override async IAsyncEnumerable<Finding> RunAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await using var environment = await new EnvironmentCatalog(BuiltInEnvironments.All).OpenBatchAsync(
            EnvironmentId,
            1,
            cancellationToken: cancellationToken
        );
        await environment.ResetAsync([0], cancellationToken: cancellationToken);
        await using var old = await CreateAsync(null, ("threads", 2));
        await TrainAsync(old, FillingEpisodes);
        var young = await old.SaveAsync(cancellationToken);

        await using IAgent one = await CreateAsync(young),
            two = await CreateAsync(young, ("threads", 2));
        var settings = new WflSettings(
            OptionValues.Resolve(WflOptions.Specs, one.Description.Options),
            3,
            1,
            new AgentLimits()
        );
        long products = LearnerFloor.MultiplyAddsPerUpdate(settings);
        double[] seconds = await MedianSecondsAsync(
            Rounds,
            [() => LearnAsync(one), () => LearnerFloor.RunAsync(products * Updates)],
            cancellationToken
        );
        string peak = Invariant(
            $"{2e-9 * products * Updates / seconds[1]:0} GFLOP/s with {FusedBackend.Widest.Description}"
        );
        yield return Ratio(
            "One update / its matrix products at the peak rate",
            seconds[0] / Updates,
            seconds[1] / Updates,
            $"; {peak}"
        ) with
        {
            AtMost = 2,
        };

        seconds = await MedianSecondsAsync(Rounds, [() => LearnAsync(one), () => LearnAsync(two)], cancellationToken);
        yield return Ratio("An episode's updates: one thread / two threads", seconds[0], seconds[1]) with
        {
            AtLeast = 1.6,
        };
        yield return new Finding("Allocation in a steady update", await BytesPerUpdateAsync(one), "bytes", "")
        {
            AtMost = 0,
        };

        await TrainAsync(old, LongRunEpisodes - FillingEpisodes);
        await using IAgent aged = await CreateAsync(await old.SaveAsync(cancellationToken)),
            fresh = await CreateAsync(young);
        await using var large = await CreateAsync(
            young,
            ("replay_capacity", 10 * settings.ReplayCapacity),
            ("replay_ratio", settings.ReplayRatio / 10)
        );
        await FillAsync(large, 9 * FillingEpisodes);
        seconds = await MedianSecondsAsync(
            Rounds,
            [() => LearnAsync(fresh), () => LearnAsync(aged), () => LearnAsync(large)],
            cancellationToken
        );
        yield return Ratio(
            $"One update: after {LongRunEpisodes} episodes / after {FillingEpisodes}",
            seconds[1] / Updates,
            seconds[0] / Updates
        ) with
        {
            AtMost = 1.05,
        };
        yield return Ratio(
            "One update: tenfold replay buffer / the usual one",
            seconds[2] / Updates,
            seconds[0] / Updates
        ) with
        {
            AtMost = 1.05,
        };

        // Last, because TorchSharp may be absent.
        double torchRatio = (TorchUpdates + 0.5) * settings.BatchSize / settings.ReplayCapacity;
        await using var torch = await CreateAsync(young, ("backend", "torch"), ("replay_ratio", torchRatio));
        seconds = await MedianSecondsAsync(Rounds, [() => LearnAsync(torch), () => LearnAsync(one)], cancellationToken);
        yield return Ratio("One update: TorchSharp / fused", seconds[0] / TorchUpdates, seconds[1] / Updates) with
        {
            AtLeast = 15,
        };

        var observation = (await environment.ResetAsync(cancellationToken: cancellationToken)).Observations;
        seconds = await MedianSecondsAsync(
            Rounds,
            [() => ActAsync(torch, observation), () => ActAsync(one, observation)],
            cancellationToken
        );
        yield return Ratio("Choosing one action: TorchSharp / fused", seconds[0] / Actions, seconds[1] / Actions) with
        {
            AtLeast = 8,
        };

        async ValueTask<IAgent> CreateAsync(
            ReadOnlyMemory<byte> checkpoint,
            params (string Name, object? Value)[] changes
        )
        {
            var options = new Dictionary<string, object?> { ["preset"] = "paper", ["threads"] = 1 };
            Array.ForEach(changes, change => options[change.Name] = change.Value);
            var request = new AgentRequest(
                environment.Description.ObservationSpace,
                environment.Description.ActionSpace
            )
            {
                Options = options,
                Seed = 0,
            };
            var agent = await new AgentCatalog(WflAgents.Factory()).CreateAgentAsync(
                request with
                {
                    EnvironmentId = EnvironmentId,
                },
                cancellationToken
            );
            await (checkpoint.IsEmpty ? default : agent.LoadAsync(checkpoint, cancellationToken));
            return agent;
        }

        async ValueTask TrainAsync(IAgent agent, int episodes)
        {
            for (int episode = 0; episode < episodes; episode++)
            {
                await EpisodeLoop.TrainAsync(environment, agent, cancellationToken: cancellationToken);
            }
        }

        async ValueTask FillAsync(IAgent agent, int episodes)
        {
            for (int episode = 0; episode < episodes; episode++)
            {
                var start = await environment.ResetAsync(cancellationToken: cancellationToken);
                var played = await EpisodeLoop.PlayAsync(
                    environment,
                    agent,
                    start,
                    cancellationToken: cancellationToken
                );
                await agent.ObserveAsync(played[0].Transitions!, cancellationToken);
            }
        }
    }

    private static Finding Ratio(string what, double seconds, double against, string note = "") =>
        new(what, seconds / against, "times", Invariant($"{seconds * 1e6:N1} µs / {against * 1e6:N1} µs{note}"));

    private static async ValueTask LearnAsync(IAgent agent) => await agent.LearnAsync();

    private static async ValueTask ActAsync(IAgent agent, SpaceValue observation)
    {
        for (int action = 0; action < Actions; action++)
        {
            await agent.ActAsync(observation);
        }
    }

    // A round's statistics are a new dictionary, whose own bytes are taken off.
    private static async Task<double> BytesPerUpdateAsync(IAgent agent)
    {
        long start = GC.GetAllocatedBytesForCurrentThread();
        await agent.GetStatisticsAsync();
        long middle = GC.GetAllocatedBytesForCurrentThread();
        await agent.LearnAsync();
        long end = GC.GetAllocatedBytesForCurrentThread();
        return (double)(end - middle - (middle - start)) / Updates;
    }
}
