using System.Runtime.CompilerServices;
using WflGym.Agents.Wfl.Settings;
using WflGym.Learning.Kernels;

namespace WflGym.Benchmarking;

/// <summary>
/// wfl's learning and acting, through the agent's own interface, on Pendulum's experience with the paper's networks.
/// </summary>
internal sealed class LearnerBenchmark : Benchmark
{
    private const int Rounds = 41;

    // Fifty episodes fill the replay buffer. From then on each is followed by this many updates.
    private const int FillingEpisodes = 50;
    private const int Updates = 156;
    private const int LongRunEpisodes = 500;
    private const int TorchUpdates = 15;
    private const int Actions = 500;

    public override string Name => "learner";

    public override async IAsyncEnumerable<Finding> RunAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await using var rig = await AgentRig.OpenAsync("Pendulum-v0", "wfl", ("preset", "paper"), ("threads", 1));
        await using var trained = await rig.CreateAsync(0, ("threads", 2));
        await rig.TrainAsync(trained, FillingEpisodes, cancellationToken);
        var young = await trained.SaveAsync(cancellationToken);
        await using var fused = await rig.LoadAsync(young);
        var options = OptionValues.Resolve(WflOptions.Specs, fused.Description.Options);
        var settings = new WflSettings(options, observationSize: 3, actionSize: 1, new AgentLimits());

        long products = LearnerFloor.MultiplyAddsPerUpdate(settings);
        var floor = await LearnerFloor.CompareAsync(
            "One update",
            () => LearnAsync(fused),
            Updates,
            products,
            cancellationToken
        );
        yield return floor with
        {
            AtMost = 2,
        };

        await using var twoThreads = await rig.LoadAsync(young, ("threads", 2));
        double[] seconds = await MedianSecondsAsync(
            Rounds,
            [() => LearnAsync(fused), () => LearnAsync(twoThreads)],
            cancellationToken
        );
        yield return Finding.Ratio(
            "An episode's updates: one thread / two threads",
            seconds[0],
            seconds[1],
            atLeast: 1.6
        );
        yield return new Finding("Allocation in a steady update", await BytesPerUpdateAsync(fused), "bytes", "")
        {
            AtMost = 0,
        };

        await rig.TrainAsync(trained, LongRunEpisodes - FillingEpisodes, cancellationToken);
        foreach (
            var finding in await GrowthAsync(
                rig,
                settings,
                young,
                await trained.SaveAsync(cancellationToken),
                cancellationToken
            )
        )
        {
            yield return finding;
        }

        // Last, because TorchSharp may be absent.
        double torchRatio = (TorchUpdates + 0.5) * settings.BatchSize / settings.ReplayCapacity;
        await using var torch = await rig.LoadAsync(young, ("backend", "torch"), ("replay_ratio", torchRatio));
        seconds = await MedianSecondsAsync(
            Rounds,
            [() => LearnAsync(torch), () => LearnAsync(fused)],
            cancellationToken
        );
        yield return Finding.Ratio(
            "One update: TorchSharp / fused",
            seconds[0] / TorchUpdates,
            seconds[1] / Updates,
            atLeast: 15
        );

        var observation = (await rig.Environment.ResetAsync(cancellationToken: cancellationToken)).Observations;
        seconds = await MedianSecondsAsync(
            Rounds,
            [() => ActAsync(torch, observation), () => ActAsync(fused, observation)],
            cancellationToken
        );
        yield return Finding.Ratio(
            "Choosing one action: TorchSharp / fused",
            seconds[0] / Actions,
            seconds[1] / Actions,
            atLeast: 8
        );
    }

    private static async Task<Finding[]> GrowthAsync(
        AgentRig rig,
        WflSettings settings,
        ReadOnlyMemory<byte> young,
        ReadOnlyMemory<byte> old,
        CancellationToken cancellationToken
    )
    {
        await using var fresh = await rig.LoadAsync(young);
        await using var aged = await rig.LoadAsync(old);
        await using var large = await rig.LoadAsync(
            young,
            ("replay_capacity", 10 * settings.ReplayCapacity),
            ("replay_ratio", settings.ReplayRatio / 10)
        );
        foreach (var episode in await rig.PlayAsync(large, 9 * FillingEpisodes, cancellationToken))
        {
            await large.ObserveAsync(episode, cancellationToken);
        }

        double[] seconds = await MedianSecondsAsync(
            Rounds,
            [() => LearnAsync(fresh), () => LearnAsync(aged), () => LearnAsync(large)],
            cancellationToken
        );
        double[] each = Array.ConvertAll(seconds, round => round / Updates);
        string age = Invariant($"One update: after {LongRunEpisodes} episodes / after {FillingEpisodes}");
        return
        [
            Finding.Ratio(age, each[1], each[0], atMost: 1.05),
            Finding.Ratio("One update: tenfold replay buffer / the usual one", each[2], each[0], atMost: 1.05),
        ];
    }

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
