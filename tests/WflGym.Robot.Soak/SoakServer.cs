using System.Diagnostics;
using System.Globalization;

namespace WflGym.Robot.Soak;

/// <summary>The server's resident memory and live heap in MB, and its open files.</summary>
internal sealed record Footprint(double Resident, double Heap, double Files);

/// <summary>`wflgym serve --robot` on a disk that can fail, with its standard error kept in a file.</summary>
internal sealed class SoakServer(CliProcess process, string endpoint, string logPath) : IDisposable
{
    private int _logged;
    private int _samples;

    public string Endpoint => endpoint;

    public int ProcessId => process.Id;

    public string Log => process.Error;

    public static async Task<SoakServer> StartAsync(string config, FaultyDisk disk, string logPath)
    {
        const string anyPort = "127.0.0.1:0";
        await File.WriteAllTextAsync(logPath, "");
        var variables = await disk.PrepareAsync();
        variables["DOTNET_STARTUP_HOOKS"] = typeof(StartupHook).Assembly.Location;
        var process = new CliProcess(
            ["serve", "--robot", config, "--listen", anyPort, "--page", anyPort, "--metrics", anyPort],
            variables
        );
        return new SoakServer(process, await process.WaitForLineAsync("listening on "), logPath);
    }

    public async Task<Footprint> MeasureAsync()
    {
        string label = Invariant($"heap {++_samples}: ");
        await process.Input.WriteLineAsync(label);
        double heap = double.Parse(await process.WaitForLineAsync(label), CultureInfo.InvariantCulture);
        using var running = Process.GetProcessById(process.Id);
        return new Footprint(running.WorkingSet64 / 1e6, heap / 1e6, running.HandleCount);
    }

    public void SaveLog()
    {
        string log = Log;
        File.AppendAllText(logPath, log[_logged..]);
        _logged = log.Length;
    }

    /// <summary>Returns the exit code.</summary>
    public Task<int> TerminateAsync()
    {
        process.Signal(CliProcess.SigTerm);
        return process.WaitForExitAsync();
    }

    public void Dispose()
    {
        SaveLog();
        process.Dispose();
    }
}
