using System.Diagnostics;
using System.Runtime;
using WflGym.Protocol;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Benchmarking;

/// <summary>One part of `wflgym bench`.</summary>
internal abstract class Benchmark
{
    public static IReadOnlyList<Benchmark> All { get; } =
    [
        new LearnerBenchmark(),
        new QLearnerBenchmark(),
        new StartUpBenchmark(),
        new WireBenchmark(),
        new SimulatorBenchmark(),
        new SweepBenchmark(),
        new RecordingBenchmark(),
    ];

    public abstract string Name { get; }

    public abstract IAsyncEnumerable<Finding> RunAsync(CancellationToken cancellationToken);

    /// <summary>
    /// The median seconds that each contender takes. They take turns, so that a change in the machine's load or clock
    /// falls on all alike, and start with a warm-up that lets the JIT finish optimising.
    /// </summary>
    public static async Task<double[]> MedianSecondsAsync(
        int rounds,
        Func<ValueTask>[] contenders,
        CancellationToken cancellationToken
    )
    {
        var warmUp = Stopwatch.StartNew();
        var sinceCompiling = Stopwatch.StartNew();
        while (warmUp.Elapsed.TotalSeconds < 2 || IsStillCompiling())
        {
            long compiled = JitInfo.GetCompiledMethodCount();
            await TimeEachAsync();
            if (JitInfo.GetCompiledMethodCount() != compiled)
            {
                sinceCompiling.Restart();
            }
        }

        var samples = new List<double[]>();
        while (samples.Count < rounds)
        {
            samples.Add(await TimeEachAsync());
        }

        return [.. contenders.Select((_, index) => Estimators.Median([.. samples.Select(round => round[index])]))];

        bool IsStillCompiling() => sinceCompiling.Elapsed.TotalSeconds < 0.5 && warmUp.Elapsed.TotalSeconds < 10;

        async Task<double[]> TimeEachAsync()
        {
            cancellationToken.ThrowIfCancellationRequested();
            var seconds = new double[contenders.Length];
            for (int index = 0; index < contenders.Length; index++)
            {
                long started = Stopwatch.GetTimestamp();
                await contenders[index]();
                seconds[index] = Stopwatch.GetElapsedTime(started).TotalSeconds;
            }

            return seconds;
        }
    }
}

/// <summary>
/// A measured figure beside its target. <paramref name="Detail"/> gives the raw times behind a ratio.
/// </summary>
internal sealed record Finding(string What, double Value, string Unit, string Detail)
{
    public double? AtLeast { get; init; }

    public double? AtMost { get; init; }

    public bool IsMet => !(Value < AtLeast || Value > AtMost || double.IsNaN(Value));

    /// <summary>One time against another.</summary>
    public static Finding Ratio(
        string what,
        double seconds,
        double against,
        double? atLeast = null,
        double? atMost = null
    ) =>
        new(what, seconds / against, "times", Invariant($"{seconds * 1e6:N1} µs / {against * 1e6:N1} µs"))
        {
            AtLeast = atLeast,
            AtMost = atMost,
        };
}
