using System.Runtime.CompilerServices;
using WflGym.Environments;
using WflGym.Environments.DClaw;
using WflGym.Environments.DClaw.Simulation;
using WflGym.Environments.DClaw.Tasks.Paper;
using WflGym.MuJoCo;
using WflGym.Protocol;

namespace WflGym.Benchmarking;

/// <summary>
/// The simulated claw's speed and memory. Every contender plays the same random actions from the same start.
/// </summary>
internal sealed class SimulatorBenchmark : Benchmark
{
    private const int PhysicsSteps = 40;
    private const int BatchSize = 16;
    private const double Megabyte = 1e6;

    private static readonly EnvironmentDescription Turn = PaperTasks.HalfTurn.Description;
    private static readonly string[] RobelsTasks = ["DClawPoseRandom-v0", "DClawTurnFixed-v0", "DClawScrewRandom-v0"];

    private readonly EnvironmentCatalog _catalog = new(BuiltInEnvironments.All);

    public override string Name => "simulator";

    public override async IAsyncEnumerable<Finding> RunAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        // Memory goes first, before the other parts leave freed blocks for it to reuse.
        yield return await MemoryPerClawAsync(cancellationToken);
        foreach (var finding in await StepCostAsync(cancellationToken))
        {
            yield return finding;
        }

        foreach (string id in RobelsTasks)
        {
            yield return await AgainstThePapersAsync(id, cancellationToken);
        }

        yield return await RobelsOverheadAsync(cancellationToken);
        yield return await BatchSpeedAsync(cancellationToken);
        yield return await GrowthAsync(cancellationToken);
    }

    private static SpaceValue[] RandomActions(int steps, NumpyRandom random) =>
        [.. Enumerable.Range(0, steps).Select(_ => Turn.ActionSpace.Sample(random))];

    private static async ValueTask PlayAsync(IEnvironment claw, SpaceValue[] actions)
    {
        await claw.ResetAsync(0);
        foreach (var action in actions)
        {
            await claw.StepAsync(action);
        }
    }

    private static ValueTask PlayBare(Simulation physics, SpaceValue[] actions)
    {
        var limits = ClawLimits.Widest;
        physics.Reset();
        foreach (var action in actions)
        {
            for (int joint = 0; joint < Claw.FingerJoints; joint++)
            {
                physics.Controls[joint] = Math.Clamp(
                    physics.Positions[joint] + (action.Array[joint] * limits.MaxStep),
                    limits.Low[joint],
                    limits.High[joint]
                );
            }

            physics.Step(PhysicsSteps);
        }

        return default;
    }

    private static ValueTask PlayBareTurn(Simulation physics, SpaceValue[] actions)
    {
        double reach = ClawLimits.Widest.MaxStep;
        physics.Reset();
        Claw.ClearPose.CopyTo(physics.Positions);
        foreach (var action in actions)
        {
            for (int joint = 0; joint < Claw.FingerJoints; joint++)
            {
                double angle = physics.Positions[joint];
                double target = action.Array[joint] * Claw.TaskRange[joint];
                physics.Controls[joint] = Math.Clamp(target, angle - reach, angle + reach);
            }

            physics.Step(PhysicsSteps);
        }

        return default;
    }

    private static long ResidentBytes()
    {
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return Environment.WorkingSet;
    }

    private async Task<Finding[]> StepCostAsync(CancellationToken cancellationToken)
    {
        var actions = RandomActions(Turn.Horizon!.Value, new NumpyRandom(0));
        await using var claw = await _catalog.OpenAsync(Turn.Id, null, cancellationToken);
        using var plain = new Simulation(ClawPhysics.Robel.Model, cullPairs: false);
        using var culled = new Simulation(ClawPhysics.Robel.Model);
        double[] seconds = await MedianSecondsAsync(
            21,
            [() => PlayAsync(claw, actions), () => PlayBare(plain, actions), () => PlayBare(culled, actions)],
            cancellationToken
        );
        return
        [
            new(
                $"A claw's step, against {PhysicsSteps} bare mj_step calls",
                seconds[0] / seconds[1],
                "times",
                Detail(1)
            )
            {
                AtMost = 1.1,
            },
            new("A claw's step, against its physics alone", seconds[0] / seconds[2], "times", Detail(2))
            {
                AtMost = 1.1,
            },
        ];

        string Detail(int rival) => Invariant($"{Microseconds(0):0} µs against {Microseconds(rival):0} µs");

        double Microseconds(int contender) => seconds[contender] / actions.Length * 1e6;
    }

    private async Task<Finding> AgainstThePapersAsync(string id, CancellationToken cancellationToken)
    {
        var actions = RandomActions(Turn.Horizon!.Value, new NumpyRandom(0));
        var asLong = new Dictionary<string, object?> { ["max_episode_steps"] = (long)actions.Length };
        await using var robels = await _catalog.OpenAsync(id, asLong, cancellationToken);
        await using var papers = await _catalog.OpenAsync(Turn.Id, null, cancellationToken);
        double[] seconds = await MedianSecondsAsync(
            21,
            [() => PlayAsync(robels, actions), () => PlayAsync(papers, actions)],
            cancellationToken
        );
        double periods = robels.Description.ControlPeriod!.Value / Turn.ControlPeriod!.Value;
        string detail = Invariant($"{seconds[0] / actions.Length * 1e6:0} µs a step");
        return new($"{id}, against the paper's, per second", seconds[0] / periods / seconds[1], "times", detail)
        {
            AtMost = 1,
        };
    }

    // Its actions move the fingers otherwise than the paper's do, so only this shows what the task itself costs.
    private async Task<Finding> RobelsOverheadAsync(CancellationToken cancellationToken)
    {
        const string id = "DClawTurnFixed-v0";
        await using var claw = await _catalog.OpenAsync(id, null, cancellationToken);
        using var physics = new Simulation(ClawPhysics.Of(ClawRig.Valve).Model);
        var actions = RandomActions(claw.Description.Horizon!.Value, new NumpyRandom(0));
        double[] seconds = await MedianSecondsAsync(
            21,
            [() => PlayAsync(claw, actions), () => PlayBareTurn(physics, actions)],
            cancellationToken
        );
        string detail = Invariant($"{seconds[0] / actions.Length * 1e6:0} µs a step");
        return new($"{id}, against its physics alone", seconds[0] / seconds[1], "times", detail) { AtMost = 1.1 };
    }

    private async Task<Finding> BatchSpeedAsync(CancellationToken cancellationToken)
    {
        const int Steps = 20;
        var random = new NumpyRandom(0);
        SpaceValue[] actions =
        [
            .. Enumerable.Range(0, Steps).Select(_ => SpaceValue.Stack(RandomActions(BatchSize, random))),
        ];
        await using var batch = await _catalog.OpenBatchAsync(Turn.Id, BatchSize, cancellationToken: cancellationToken);
        var claws = new List<IEnvironment>();
        try
        {
            while (claws.Count < BatchSize)
            {
                claws.Add(await _catalog.OpenAsync(Turn.Id, null, cancellationToken));
            }

            double[] seconds = await MedianSecondsAsync(21, [InTurnAsync, TogetherAsync], cancellationToken);
            string detail = Invariant($"{seconds[1] / Steps * 1e3:0.0} ms against {seconds[0] / Steps * 1e3:0.0} ms");
            string what = Invariant(
                $"A batch of {BatchSize} on {Environment.ProcessorCount} cores, speed against one core"
            );
            return new(what, seconds[0] / seconds[1], "times", detail)
            {
                AtLeast = Environment.ProcessorCount > 1 ? 1.7 : null,
            };
        }
        finally
        {
            await LocalEnvironmentBatch.DisposeAllAsync(claws);
        }

        // What the batch does where there is one core.
        async ValueTask InTurnAsync()
        {
            foreach (var claw in claws)
            {
                await claw.ResetAsync(cancellationToken: cancellationToken);
            }

            foreach (var rows in actions)
            {
                foreach (var (row, claw) in claws.Index())
                {
                    await claw.StepAsync(rows.Row(row), cancellationToken);
                }
            }
        }

        async ValueTask TogetherAsync()
        {
            await batch.ResetAsync(cancellationToken: cancellationToken);
            foreach (var rows in actions)
            {
                await batch.StepAsync(rows, cancellationToken);
            }
        }
    }

    private async Task<Finding> MemoryPerClawAsync(CancellationToken cancellationToken)
    {
        const int Claws = 64;
        await OpenStepAndCloseAsync(1, cancellationToken);
        long before = ResidentBytes();
        await using var batch = await _catalog.OpenBatchAsync(Turn.Id, Claws, cancellationToken: cancellationToken);
        await batch.ResetAsync(cancellationToken: cancellationToken);
        await batch.StepAsync(SpaceValue.Stack(RandomActions(Claws, new NumpyRandom(0))), cancellationToken);
        double megabytes = (ResidentBytes() - before) / Megabyte;
        return new("Memory of one claw", megabytes / Claws, "MB", Invariant($"{megabytes:0} MB for {Claws}"))
        {
            AtMost = 8,
        };
    }

    // The smallest thing that could leak is a model of 34 kB, which would show as 340 MB. The allowance is for the
    // runtime's own drift.
    private async Task<Finding> GrowthAsync(CancellationToken cancellationToken)
    {
        await OpenStepAndCloseAsync(1_000, cancellationToken);
        long before = ResidentBytes();
        await OpenStepAndCloseAsync(10_000, cancellationToken);
        long after = ResidentBytes();
        string detail = Invariant($"{before / Megabyte:0.0} MB, then {after / Megabyte:0.0} MB");
        return new("Growth over 10,000 opens, resets and closes", (after - before) / Megabyte, "MB", detail)
        {
            AtMost = 4,
        };
    }

    private async Task OpenStepAndCloseAsync(int cycles, CancellationToken cancellationToken)
    {
        var actions = RandomActions(1, new NumpyRandom(0));
        for (int cycle = 0; cycle < cycles; cycle++)
        {
            await using var claw = await _catalog.OpenAsync(Turn.Id, null, cancellationToken);
            await PlayAsync(claw, actions);
        }
    }
}
