using System.Runtime.CompilerServices;
using WflGym.Agents;
using WflGym.Configuration;
using WflGym.Datasets;
using WflGym.Environments;
using WflGym.Training;

namespace WflGym.Benchmarking;

/// <summary>
/// What --record adds to a simulated run. It is far less than one run differs from the next, so the work of recording
/// is timed by itself: as many episodes of the same task, from their recorders into a new dataset on the disk.
/// </summary>
internal sealed class RecordingBenchmark : Benchmark
{
    private static readonly (string Environment, string Agent, int Episodes)[] Cases =
    [
        ("Pendulum-v0", "wfl", 40),
        ("DClawTurn-v0", "wfl", 10),
        ("DClawTurn-v0", "wfl-q", 10),
    ];

    private static readonly RunSources Sources = new(
        new EnvironmentCatalog(BuiltInEnvironments.All),
        new AgentCatalog(WflAgents.All())
    );

    public override string Name => "recording";

    public override async IAsyncEnumerable<Finding> RunAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var scratch = Directory.CreateTempSubdirectory("wflgym-bench-");
        try
        {
            foreach (var (environment, agent, episodes) in Cases)
            {
                string[] assignments =
                [
                    $"environment={environment}",
                    $"agent_kind={agent}",
                    Invariant($"episodes={episodes}"),
                ];
                var settings = SettingsFile.ParseAssignments(assignments, Name);
                double[] seconds = await MeasureAsync(settings, scratch, cancellationToken);
                double runMilliseconds = 1000 * seconds[0] / episodes;
                double recordingMilliseconds = 1000 * seconds[1] / episodes;
                string what = $"Recording's share of a run, {environment} with {agent}";
                string detail = Invariant($"{recordingMilliseconds:0.00} ms of {runMilliseconds:0.0} ms an episode");
                yield return new Finding(what, 100 * seconds[1] / seconds[0], "%", detail) { AtMost = 5 };
            }
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    /// <summary>The seconds of a run without recording, then those of recording as many episodes.</summary>
    private static async Task<double[]> MeasureAsync(
        SettingsTable settings,
        DirectoryInfo scratch,
        CancellationToken cancellationToken
    )
    {
        var silent = new RunObserver();
        var clock = TimeProvider.System;
        await using var pair = await AgentAndEnvironment.OpenAsync(settings, Sources, silent, clock, cancellationToken);
        var recorders = new List<StepRecorder>();
        while (recorders.Count < pair.Settings.Budget.Episodes)
        {
            var recorder = new StepRecorder();
            var rollout = pair.TrainingRolloutAfter(recorders.Count) with { Options = new(), Observers = [recorder] };
            recorders.Add(recorder);
            await pair.Collector.CollectAsync(pair.Agent, rollout, cancellationToken);
        }

        return await MedianSecondsAsync(5, [TrainAsync, RecordAsync], cancellationToken);

        async ValueTask TrainAsync()
        {
            var folder = new RunFolder(NewFolder());
            await new RunLauncher(Sources, silent, clock).RunAsync(folder, settings, resume: false, cancellationToken);
        }

        async ValueTask RecordAsync()
        {
            await using var recording = new Recording(silent);
            recording.Open(NewFolder(), pair);
            foreach (var (played, recorder) in recorders.Index())
            {
                await recording.AddAsync(recorder, count: 1, played);
            }

            await recording.CompleteAsync();
        }

        string NewFolder() => scratch.CreateSubdirectory(Path.GetRandomFileName()).FullName;
    }
}
