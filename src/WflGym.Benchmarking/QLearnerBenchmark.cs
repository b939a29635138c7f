using System.Diagnostics;
using System.Runtime.CompilerServices;
using WflGym.Agents.WflQ.Settings;
using WflGym.Files;
using WflGym.Learning.Features;
using WflGym.Protocol;
using WflGym.Randomness;
using WflGym.Training;

namespace WflGym.Benchmarking;

/// <summary>wfl-q with its default options, through the agent's own interface.</summary>
internal sealed class QLearnerBenchmark : Benchmark
{
    private const int Rounds = 41;
    private const int Updates = 200;
    private const int TorchUpdates = 10;
    private const int FewSteps = 10_000;
    private const int ManySteps = 1_000_000;

    public override string Name => "wfl-q";

    public override async IAsyncEnumerable<Finding> RunAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        yield return await TimeToGoalAsync(cancellationToken);

        await using var pendulum = await Workload.PrepareAsync("Pendulum", "Pendulum-v0", cancellationToken);
        yield return await AgainstFloorAsync(pendulum, cancellationToken);
        await using var claw = await Workload.PrepareAsync("The claw", "DClawTurn-v0", cancellationToken);
        yield return await AgainstFloorAsync(claw, cancellationToken);
        await using var body = await Workload.PrepareAsync("Walker2d's sizes", RandomBody.Id, cancellationToken);
        yield return await AgainstFloorAsync(body, cancellationToken);
        yield return await OnTwoThreadsAsync(body, cancellationToken);
        yield return await AllocationAsync(claw);
        yield return await AllocationAsync(body);
        foreach (var finding in await WithManyStepsAsync(claw, cancellationToken))
        {
            yield return finding;
        }

        // Last, because TorchSharp may be absent.
        yield return await AgainstTorchAsync(pendulum, cancellationToken);
        yield return await AgainstTorchAsync(claw, cancellationToken);
    }

    private static async Task<Finding> AgainstFloorAsync(Workload workload, CancellationToken cancellationToken)
    {
        await using var agent = await workload.AgentAsync(Updates, threads: 1);
        var description = agent.Description;
        var options = OptionValues.Resolve(QOptions.Specs, description.Options);
        long features = new ObservationEncoder(description.ObservationSpace).Size;
        long products = LearnerFloor.MultiplyAddsPerUpdate(
            new QSettings(options, features, description.ActionSpace, new AgentLimits()),
            learningCritics: workload.Terminates ? 2 : 1
        );
        var finding = await LearnerFloor.CompareAsync(
            $"{workload.Name}: an update",
            () => workload.StepAsync(agent),
            Updates,
            products,
            cancellationToken
        );
        return finding with { AtMost = 1.4 };
    }

    private static async Task<Finding> OnTwoThreadsAsync(Workload workload, CancellationToken cancellationToken)
    {
        await using var one = await workload.AgentAsync(Updates, threads: 1);
        await using var two = await workload.AgentAsync(Updates);
        double[] seconds = await MedianSecondsAsync(
            Rounds,
            [() => workload.StepAsync(one), () => workload.StepAsync(two)],
            cancellationToken
        );
        string what = $"{workload.Name}: an update on one thread / two";
        return Finding.Ratio(what, seconds[0] / Updates, seconds[1] / Updates, atLeast: 1);
    }

    private static async Task<Finding> AgainstTorchAsync(Workload workload, CancellationToken cancellationToken)
    {
        await using var fused = await workload.AgentAsync(Updates);
        await using var torch = await workload.AgentAsync(TorchUpdates, "torch");
        double[] seconds = await MedianSecondsAsync(
            Rounds,
            [() => workload.StepAsync(torch), () => workload.StepAsync(fused)],
            cancellationToken
        );
        return Finding.Ratio(
            $"{workload.Name}: an update on TorchSharp / fused",
            seconds[0] / TorchUpdates,
            seconds[1] / Updates,
            atLeast: 20
        );
    }

    private static async Task<Finding> AllocationAsync(Workload workload)
    {
        await using var agent = await workload.AgentAsync(Updates);
        await workload.StepAsync(agent);
        long before = GC.GetAllocatedBytesForCurrentThread();
        await workload.StepAsync(agent);
        double bytes = GC.GetAllocatedBytesForCurrentThread() - before;
        return new Finding($"{workload.Name}: allocation in a steady update", bytes / Updates, "bytes", "")
        {
            AtMost = 0,
        };
    }

    private static async Task<Finding[]> WithManyStepsAsync(Workload workload, CancellationToken cancellationToken)
    {
        await using var few = await workload.AgentAsync(Updates);
        await using var many = await workload.AgentAsync(Updates, storedSteps: ManySteps);
        double[] seconds = await MedianSecondsAsync(
            Rounds,
            [() => workload.StepAsync(many), () => workload.StepAsync(few)],
            cancellationToken
        );
        return
        [
            Finding.Ratio(
                "An update with a million stored steps / ten thousand",
                seconds[0] / Updates,
                seconds[1] / Updates,
                atMost: 1.3
            ),
            await SavingShareAsync(many, cancellationToken),
        ];
    }

    private static async Task<Finding> SavingShareAsync(IAgent agent, CancellationToken cancellationToken)
    {
        var scratch = Directory.CreateTempSubdirectory("wflgym-bench-");
        try
        {
            long started = Stopwatch.GetTimestamp();
            var checkpoint = await agent.SaveAsync(cancellationToken);
            AtomicFile.Write(Path.Combine(scratch.FullName, "checkpoint"), checkpoint.Span);
            var cost = Stopwatch.GetElapsedTime(started);
            var period = SaveSchedule.PeriodAfter(cost);
            string detail = Invariant(
                $"{checkpoint.Length / 1e6:0} MB in {cost.TotalSeconds:0.00} s, every {period.TotalSeconds:0} s"
            );
            return new Finding("Saving a million steps, as a share of a run", 100 * cost / period, "%", detail)
            {
                AtMost = 2,
            };
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static async Task<Finding> TimeToGoalAsync(CancellationToken cancellationToken)
    {
        const int Seeds = 11;
        await using var values = await AgentRig.OpenAsync("Pendulum-v0", "wfl-q");
        await using var paper = await AgentRig.OpenAsync("Pendulum-v0", "wfl");
        ulong valuesSeed = 0;
        ulong paperSeed = 0;
        double[] seconds = await MedianSecondsAsync(
            Seeds,
            [() => SwingUpAsync(values, valuesSeed++ % Seeds), () => SwingUpAsync(paper, paperSeed++ % Seeds)],
            cancellationToken
        );
        return Finding.Ratio("Pendulum-v0, time to the goal: wfl-q / wfl", seconds[0], seconds[1], atMost: 0.333);
    }

    // Trains until r⁺ per step averages 1.6 over ten episodes.
    private static async ValueTask SwingUpAsync(AgentRig rig, ulong seed)
    {
        const int MostEpisodes = 200;
        await using var agent = await rig.CreateAsync(seed);
        List<double> rewards = [];
        while (rewards.Count < 10 || rewards.TakeLast(10).Average() < 1.6)
        {
            if (rewards.Count == MostEpisodes)
            {
                throw new WflGymException(
                    ErrorReason.Internal,
                    "An agent did not reach the goal, so its time means nothing."
                );
            }

            var episodes = await EpisodeLoop.TrainAsync(
                rig.Environment,
                agent,
                [SeedSequence.Derive(seed, 1, (uint)rewards.Count)]
            );
            rewards.Add(episodes[0].Return.Plus / episodes[0].Steps);
        }
    }

    /// <summary>A briefly trained agent and its own play, which is repeated to fill a buffer.</summary>
    private sealed class Workload(string name, AgentRig rig, ReadOnlyMemory<byte> trained, List<Transitions> episodes)
        : IAsyncDisposable
    {
        private const int Episodes = 20;

        private readonly Transitions _oneStep = FirstOf(episodes[0]);

        public string Name => name;

        public bool Terminates => episodes[0].Terminated[^1];

        public static async Task<Workload> PrepareAsync(
            string name,
            string environmentId,
            CancellationToken cancellationToken
        )
        {
            var rig = await AgentRig.OpenAsync(environmentId, "wfl-q");
            await using var agent = await rig.CreateAsync(0);
            await rig.TrainAsync(agent, Episodes, cancellationToken);
            var trained = await agent.SaveAsync(cancellationToken);
            return new(name, rig, trained, await rig.PlayAsync(agent, Episodes, cancellationToken));
        }

        /// <summary>An agent that makes this many updates at each <see cref="StepAsync"/>.</summary>
        public async Task<IAgent> AgentAsync(
            int updates,
            string backend = "fused",
            int storedSteps = FewSteps,
            int threads = 2
        )
        {
            await using var filling = await rig.LoadAsync(trained, ("updates_per_step", 0));
            for (int episode = Episodes; episode * episodes[0].Count < storedSteps; episode++)
            {
                await filling.ObserveAsync(episodes[episode % Episodes]);
            }

            return await rig.LoadAsync(
                await filling.SaveAsync(),
                ("updates_per_step", updates),
                ("backend", backend),
                ("threads", threads)
            );
        }

        public ValueTask StepAsync(IAgent agent) => agent.ObserveAndLearnAsync(_oneStep);

        public ValueTask DisposeAsync() => rig.DisposeAsync();

        private static Transitions FirstOf(Transitions episode) =>
            new(
                SpaceValue.Stack(episode.Observations.Row(0)),
                new Decision(SpaceValue.Stack(episode.Decision.Actions.Row(0))),
                [episode.Rewards[0]],
                SpaceValue.Stack(episode.NextObservations.Row(0)),
                [false],
                [false]
            );
    }
}
