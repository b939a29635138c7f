using System.Diagnostics;
using WflGym.Robot.Control;

namespace WflGym.Robot.Soak;

/// <summary>
/// The emulator and the server as processes with the shipped settings, one client at a time, and a disturbance every
/// few seconds.
/// </summary>
internal static class Soak
{
    private static readonly TimeSpan ReportInterval = TimeSpan.FromMinutes(15);

    /// <summary>Returns whether every rule held.</summary>
    public static async Task<bool> RunAsync(
        TimeSpan duration,
        int seed,
        string? like,
        string log,
        CancellationToken cancellation
    )
    {
        // It is the stopwatch, so its own wait for a core must not count. Its clients stay at the usual priority.
        Console.WriteLine(
            Priority.TryRaiseProcess() ? "The soak's priority is raised." : "The soak's priority is usual."
        );
        using var folder = new TemporaryFolder();
        string config = folder["robot.toml"];
        string[] robot = like is null ? [] : ["--like", like];
        using var emulator = new CliProcess([
            "emulate",
            "--write-config",
            config,
            "--seed",
            Invariant($"{seed}"),
            .. robot,
        ]);
        await emulator.WaitForLineAsync("emulating on ");
        var settings = RobotFile.Read(config);
        var disk = new FaultyDisk(Path.GetDirectoryName(config)!);
        using var server = await SoakServer.StartAsync(config, disk, log);
        Console.WriteLine($"The server's standard error is kept in {log}.");

        var ledger = new Ledger();
        using var disturber = new Disturber(config, settings, server.Endpoint, disk, ledger, seed, cancellation)
        {
            Traced = new Dictionary<string, int>
            {
                ["the caller"] = Environment.ProcessId,
                ["the server"] = server.ProcessId,
                ["the emulator"] = emulator.Id,
            },
        };
        var clock = Stopwatch.StartNew();
        var nextReport = ReportInterval;
        while (clock.Elapsed < duration)
        {
            string kind = await disturber.AwaitNextAsync();
            Console.WriteLine(Invariant($"{clock.Elapsed:h\\:mm\\:ss} {DateTime.UtcNow:HH:mm:ss}Z {kind}"));
            await disturber.DisturbAsync(kind);
            ledger.Footprints.Add(await server.MeasureAsync());
            server.SaveLog();
            if (clock.Elapsed > nextReport && clock.Elapsed < duration)
            {
                Console.WriteLine("So far:");
                new Verdict(ledger, settings).Print(
                    await EmulatorControl.CallAsync(config, null, cancellation),
                    server.Log
                );
                nextReport += ReportInterval;
            }
        }

        await disturber.UntilSteppingAsync();
        int exitCode = await server.TerminateAsync();
        var rig = await EmulatorControl.CallAsync(config, null, cancellation);
        emulator.Signal(CliProcess.SigTerm);
        await emulator.WaitForExitAsync();

        Console.WriteLine(Invariant($"After {clock.Elapsed.TotalMinutes:0.0} minutes:"));
        var verdict = new Verdict(ledger, settings);
        verdict.Print(rig, server.Log);
        bool endedCleanly = exitCode == 0 && !rig.Servos.Any(servo => servo.TorqueOn);
        verdict.Rule(endedCleanly, $"the server ended at its signal, with all torque off: {endedCleanly}");
        return verdict.Holds;
    }
}
