using System.Diagnostics;
using System.Globalization;
using System.Runtime.CompilerServices;
using WflGym.Client;
using WflGym.Protocol;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Benchmarking;

/// <summary>
/// How much slower a fresh process of this tool is over its first steps than later, while .NET compiles it.
/// </summary>
internal sealed class StartUpBenchmark : Benchmark
{
    private const int Processes = 3;
    private const int Steps = 4000;
    private const int Copies = 256;
    private const int Stretches = 6;

    public override string Name => "start-up";

    public override async IAsyncEnumerable<Finding> RunAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        // The first server only warms up this process's client.
        await ServeAsync(cancellationToken);
        yield return await MedianAsync("A fresh server: first 4,000 steps of 256 / later", () =>
            ServeAsync(cancellationToken)
        );
        yield return await MedianAsync("Training on the claw: first 4,000 steps / later", () =>
            TrainAsync("DClawTurn-v0", 80, 2, cancellationToken)
        );
        yield return await MedianAsync("Training on Pendulum: first 4,000 steps / later", () =>
            TrainAsync("Pendulum-v0", 200, 4 * Stretches, cancellationToken)
        );
    }

    private static async Task<Finding> MedianAsync(string what, Func<Task<double[]>> timeStretches)
    {
        List<Finding> findings = [];
        while (findings.Count < Processes)
        {
            double[] seconds = await timeStretches();
            double later = Estimators.Median(seconds[(seconds.Length / 2)..]);
            findings.Add(Finding.Ratio(what, seconds[0] / Steps, later / Steps, atMost: 1.3));
        }

        return findings.OrderBy(finding => finding.Value).ElementAt(Processes / 2);
    }

    private static async Task<double[]> ServeAsync(CancellationToken cancellationToken)
    {
        using var server = StartTool("serve", "--listen", "127.0.0.1:0");
        try
        {
            string? ready = await server.StandardOutput.ReadLineAsync(cancellationToken);
            if (ready is null)
            {
                throw await FailureAsync(server);
            }

            var options = new ClientOptions
            {
                Token = null,
                AuthorityPath = null,
                CertificatePath = null,
            };
            using var client = new WflGymClient(ready.Split(' ')[^1], options);
            await using var batch = await client.OpenBatchAsync(
                "Pendulum-v1",
                Copies,
                null,
                AutoresetMode.NextStep,
                cancellationToken
            );
            await batch.ResetAsync(cancellationToken: cancellationToken);
            var actions = new SpaceValue(NdArray.Of<float>(new float[Copies], [Copies, 1]));
            var seconds = new double[Stretches];
            for (int stretch = 0; stretch < Stretches; stretch++)
            {
                long started = Stopwatch.GetTimestamp();
                for (int step = 0; step < Steps; step++)
                {
                    await batch.StepAsync(actions, cancellationToken);
                }

                seconds[stretch] = Stopwatch.GetElapsedTime(started).TotalSeconds;
            }

            return seconds;
        }
        finally
        {
            server.Kill();
        }
    }

    // The run's own clock starts at its first reset.
    private static async Task<double[]> TrainAsync(
        string environmentId,
        int horizon,
        int stretches,
        CancellationToken cancellationToken
    )
    {
        int episodes = Steps / horizon;
        var scratch = Directory.CreateTempSubdirectory("wflgym-bench-");
        var run = new RunFolder(Path.Combine(scratch.FullName, "run"));
        string length = (stretches * episodes).ToString(CultureInfo.InvariantCulture);
        using var tool = StartTool("train", environmentId, "--agent", "wfl-q", "--episodes", length, "--out", run.Path);
        try
        {
            await tool.StandardOutput.ReadToEndAsync(cancellationToken);
            await tool.WaitForExitAsync(cancellationToken);
            if (tool.ExitCode != 0)
            {
                throw await FailureAsync(tool);
            }

            double[] ends =
            [
                0,
                .. EpisodeTable.Read(run.EpisodesPath).Chunk(episodes).Select(stretch => stretch[^1].Seconds),
            ];
            return [.. ends.Skip(1).Zip(ends, (end, start) => end - start)];
        }
        finally
        {
            tool.Kill();
            scratch.Delete(recursive: true);
        }
    }

    private static Process StartTool(params string[] arguments)
    {
        string program = Environment.ProcessPath!;
        bool isRunByDotnet = Path.GetFileNameWithoutExtension(program) == "dotnet";
        var start = new ProcessStartInfo(
            program,
            isRunByDotnet ? [Environment.GetCommandLineArgs()[0], .. arguments] : arguments
        )
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // The user's own settings must not point it at a robot.
        foreach (string name in start.Environment.Keys.Where(IsAboutConnections).ToList())
        {
            start.Environment.Remove(name);
        }

        return Process.Start(start)!;

        static bool IsAboutConnections(string name) =>
            name is "WFLGYM_ENDPOINT" or "WFLGYM_TOKEN" || name.StartsWith("WFLGYM_TLS", StringComparison.Ordinal);
    }

    private static async Task<WflGymException> FailureAsync(Process tool) =>
        new(ErrorReason.MissingDependency, $"The tool failed: {(await tool.StandardError.ReadToEndAsync()).Trim()}");
}
