using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using WflGym.Agents;
using WflGym.Configuration;
using WflGym.Environments;
using WflGym.Reports;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Benchmarking;

/// <summary>
/// A real sweep, files and all, on one worker and on two; and the share of a run that its periodic checkpoints take.
/// </summary>
internal sealed class SweepBenchmark : Benchmark
{
    private const string Sweep = """
        environment = "Pendulum-v0"
        seeds = 2
        episodes = 50
        agent = { preset = "paper" }
        """;

    public override string Name => "sweep";

    public override async IAsyncEnumerable<Finding> RunAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var sources = new RunSources(
            new EnvironmentCatalog(BuiltInEnvironments.All),
            new AgentCatalog(WflAgents.Factory())
        );
        var plan = await SweepFile.CheckAsync(
            SettingsFile.Parse(Sweep, Name),
            new SettingsTable(Name),
            sources,
            cancellationToken
        );
        var scratch = Directory.CreateTempSubdirectory("wflgym-bench-");
        try
        {
            SweepFolder folder = new(scratch.FullName);
            double[] seconds = await MedianSecondsAsync(
                3,
                [() => SweepAsync(1), () => SweepAsync(2)],
                cancellationToken
            );
            string detail = Invariant($"2 runs of 50 episodes in {seconds[0]:0.00} s and {seconds[1]:0.00} s");
            yield return new Finding("Sweep on two workers, against one", seconds[0] / seconds[1], "×", detail)
            {
                AtLeast = 1.8,
            };

            double save = await MedianSaveSecondsAsync(folder.FolderOf(plan.Runs()[0]), sources, cancellationToken);
            double period = SaveSchedule.PeriodAfter(TimeSpan.FromSeconds(save)).TotalSeconds;
            yield return new Finding(
                "Periodic checkpoints' share of a run",
                100 * save / period,
                "%",
                Invariant($"{save * 1000:0.0} ms every {period} s, replay full")
            );

            async ValueTask SweepAsync(int workers)
            {
                folder = new SweepFolder(scratch.CreateSubdirectory(Path.GetRandomFileName()).FullName);
                folder.Adopt(plan);
                var notices = new ConcurrentQueue<string>();
                var progress = new SweepProgress(TimeProvider.System, notices.Enqueue);
                var executor = new LocalExecutor(folder, sources, progress, TimeProvider.System)
                {
                    ObserverFor = run => new SmallRunPage(run),
                };
                await executor.RunAsync(plan.Runs(), workers, cancellationToken);
                if (progress.Failed > 0)
                {
                    throw new WflGymException(
                        ErrorReason.Internal,
                        $"A run of the benchmark failed, so its time means nothing. {notices.LastOrDefault()}"
                    );
                }
            }
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static async Task<double> MedianSaveSecondsAsync(
        RunFolder run,
        RunSources sources,
        CancellationToken cancellationToken
    )
    {
        await using var pair = await AgentAndEnvironment.OpenAsync(
            run.ReadSettings(),
            sources,
            new RunObserver(),
            TimeProvider.System,
            cancellationToken
        );
        await pair.Agent.LoadAsync(run.Checkpoints.Read().State, cancellationToken);
        var seconds = new double[9];
        for (int save = 0; save < seconds.Length; save++)
        {
            long started = Stopwatch.GetTimestamp();
            run.Checkpoints.Write(save, hardware: false, await pair.Agent.SaveAsync(cancellationToken));
            seconds[save] = Stopwatch.GetElapsedTime(started).TotalSeconds;
        }

        return Estimators.Median(seconds);
    }
}
