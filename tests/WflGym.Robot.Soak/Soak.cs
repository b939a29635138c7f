using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using WflGym.Protocol;

namespace WflGym.Robot.Soak;

/// <summary>The emulator and the server as processes with the shipped settings, one client at a time, and a disturbance every few seconds.</summary>
internal sealed class Soak(string config, string endpoint, int seed) : IDisposable
{
    private const int SigStop = 19;

    private static readonly string[] Kinds =
    [
        .. Enum.GetNames<FaultKind>().Skip(1),
        "Kill",
        "Kill",
        "Freeze",
        "Cut",
        "Cut",
        "Stop",
    ];

    private readonly Random _random = new(seed);
    private readonly Ledger _ledger = new();
    private readonly CuttingProxy _proxy = new(endpoint);
    private Process? _client;

    public static async Task<bool> RunAsync(
        string config,
        TimeSpan duration,
        int seed,
        CancellationToken cancellationToken
    )
    {
        using var emulator = new CliProcess(["emulate", "--write-config", config, "--seed", Invariant($"{seed}")]);
        await emulator.WaitForLineAsync("emulating on ");
        using var server = new CliProcess([
            "serve",
            "--robot",
            config,
            "--listen",
            "127.0.0.1:0",
            "--page",
            "127.0.0.1:0",
            "--metrics",
            "127.0.0.1:0",
        ]);
        using var metrics = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new($"http://{await server.WaitForLineAsync("metrics on ")}"),
        };
        using var soak = new Soak(config, await server.WaitForLineAsync("listening on "), seed);
        soak.StartClient();
        var kinds = new Queue<string>();
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < duration; )
        {
            // Drawn without replacement, so that every kind gets its turns.
            kinds = kinds.Count > 0 ? kinds : new(Kinds.OrderBy(_ => soak._random.Next()));
            await soak.DisturbAsync(kinds.Dequeue(), clock, cancellationToken);
            using var running = Process.GetProcessById(server.Id);
            soak._ledger.Footprints.Add(
                (
                    running.WorkingSet64 / 1e6,
                    LiveMegabytes(await metrics.GetStringAsync("/metrics", cancellationToken)),
                    running.HandleCount
                )
            );
        }

        await soak.UntilSteppingAsync(cancellationToken);
        server.Signal(CliProcess.SigTerm);
        int exitCode = await server.WaitForExitAsync();
        var rig = await EmulatorControl.CallAsync(config, null, cancellationToken);
        emulator.Signal(CliProcess.SigTerm);
        await emulator.WaitForExitAsync();
        return soak._ledger.Judge(rig, exitCode == 0 && !rig.Servos.Any(servo => servo.TorqueOn));
    }

    public void Dispose()
    {
        KillClient();
        _proxy.Dispose();
    }

    private static double LiveMegabytes(string metrics) =>
        metrics
            .Split('\n')
            .Where(line => line.StartsWith("dotnet_gc_last_collection_heap_size_bytes", StringComparison.Ordinal))
            .Sum(line =>
                double.Parse(line[(line.LastIndexOf('}') + 1)..].Trim().Split(' ')[0], CultureInfo.InvariantCulture)
            ) / 1e6;

    private async Task DisturbAsync(string kind, Stopwatch clock, CancellationToken cancellationToken)
    {
        await UntilSteppingAsync(cancellationToken);
        _ledger.IsDisturbed = false;
        await Task.Delay(_random.Next(500, 9000), cancellationToken);
        Console.WriteLine(Invariant($"{clock.Elapsed:mm\\:ss} {kind}"));
        _ledger.Disturbances.Add(kind);
        _ledger.IsDisturbed = true;
        if (Enum.TryParse<FaultKind>(kind, out var fault))
        {
            await InjectAsync(fault, cancellationToken);
        }
        else if (kind == "Cut")
        {
            // The step runs but its reply is lost, so the client sends it again.
            _proxy.DropReplies();
            await Task.Delay(150, cancellationToken);
            _proxy.Cut();
            await Task.Delay(500, cancellationToken);
        }
        else if (kind == "Stop")
        {
            await OperateAsync("stop");
            await OperateAsync("clear");
        }
        else
        {
            await LoseClientAsync(freeze: kind == "Freeze", cancellationToken);
        }
    }

    private async Task InjectAsync(FaultKind kind, CancellationToken cancellationToken)
    {
        double seconds = 0.5 + (4 * _random.NextDouble());
        var fault = new InjectedFault(kind)
        {
            Servo = EmulatedRig.Ids[_random.Next(10)],
            Seconds = seconds,
            Rate = 0.1,
            DelayMilliseconds = _random.Next(10, 120),
        };
        await EmulatorControl.CallAsync(config, fault, cancellationToken);
        await Task.Delay(
            TimeSpan.FromSeconds(kind is FaultKind.Overload or FaultKind.Reboot ? 0.5 : seconds + 0.2),
            cancellationToken
        );
    }

    private async Task LoseClientAsync(bool freeze, CancellationToken cancellationToken)
    {
        var since = Stopwatch.StartNew();
        if (freeze)
        {
            using var signal = Process.Start("sh", ["-c", Invariant($"kill -{SigStop} {_client!.Id}")]);
            await signal.WaitForExitAsync(cancellationToken);
        }
        else
        {
            KillClient();
        }

        // The servos also rest for a moment between episodes, so the time counts to the last sight of any torque.
        double lastPowered = 0;
        while (since.Elapsed.TotalSeconds < 2)
        {
            lastPowered = (await EmulatorControl.CallAsync(config, null, cancellationToken)).Servos.Any(servo =>
                servo.TorqueOn
            )
                ? since.Elapsed.TotalSeconds
                : lastPowered;
            await Task.Delay(10, cancellationToken);
        }

        _ledger.SecondsToLimp.Add(lastPowered);
        KillClient();
        StartClient();
        while (
            !(await EmulatorControl.CallAsync(config, null, cancellationToken)).Servos.Any(servo => servo.TorqueOn)
            && since.Elapsed < BoundedWait.Limit
        )
        {
            await Task.Delay(50, cancellationToken);
        }

        _ledger.SecondsToFreeLease.Add(since.Elapsed.TotalSeconds);
    }

    private async Task UntilSteppingAsync(CancellationToken cancellationToken)
    {
        var (old, since) = (_ledger.Last, Stopwatch.StartNew());
        while (
            (ReferenceEquals(_ledger.Last, old) || _ledger.Last is not { IsStep: true, Error: null })
            && since.Elapsed < BoundedWait.Limit
        )
        {
            await Task.Delay(100, cancellationToken);
            if (!ReferenceEquals(_ledger.Last, old) && _ledger.Last is { Error: ErrorReason.OperatorRequired })
            {
                _ledger.Disturbances.Add("(asked for a person)");
                await OperateAsync("clear");
                old = _ledger.Last;
            }
        }
    }

    private async Task OperateAsync(string verb)
    {
        var (exitCode, output, error) = await CliProcess.RunAsync("robot", verb, "--endpoint", endpoint);
        Console.Write(
            exitCode == 0 && !output.Contains("reset failed", StringComparison.Ordinal) ? "" : output + error
        );
    }

    private void StartClient()
    {
        _client = Process.Start(
            new ProcessStartInfo(Environment.ProcessPath!, [SoakClient.Verb, _proxy.Endpoint, config])
            {
                RedirectStandardOutput = true,
            }
        )!;
        _client.OutputDataReceived += (_, line) =>
        {
            if (line.Data is [.., '}'])
            {
                _ledger.Add(JsonSerializer.Deserialize<Call>(line.Data)!);
            }
        };
        _client.BeginOutputReadLine();
    }

    private void KillClient()
    {
        _client?.Kill();
        _client?.WaitForExit();
        _client?.Dispose();
        _client = null;
    }
}
