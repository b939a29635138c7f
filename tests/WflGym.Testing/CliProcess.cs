using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace WflGym.Testing;

/// <summary>The built `wflgym` tool, or another program, run as a user runs it.</summary>
public sealed class CliProcess : IDisposable
{
    public const int SigInt = 2;
    public const int SigKill = 9;
    public const int SigTerm = 15;

    private readonly Process _process;
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _error = new();

    public CliProcess(
        IEnumerable<string> arguments,
        IReadOnlyDictionary<string, string>? variables = null,
        string? workingFolder = null,
        string? program = null
    )
    {
        var start = new ProcessStartInfo(program ?? Executable, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = workingFolder,
        };

        // A developer's own settings must not point a test at a real robot.
        string[] own = [.. start.Environment.Keys.Where(name => name.StartsWith("WFLGYM_", StringComparison.Ordinal))];
        foreach (string name in own)
        {
            start.Environment.Remove(name);
        }

        foreach (var (name, value) in variables ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        _process = Process.Start(start)!;
        _process.OutputDataReceived += (_, line) => Append(_output, line.Data);
        _process.ErrorDataReceived += (_, line) => Append(_error, line.Data);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public static string Executable { get; } = Repository.PathOf("artifacts/bin/WflGym.Cli/release/wflgym");

    public int Id => _process.Id;

    public StreamWriter Input => _process.StandardInput;

    public string Output => Read(_output);

    public string Error => Read(_error);

    public static async Task<(int ExitCode, string Output, string Error)> RunAsync(params string[] arguments)
    {
        using var process = new CliProcess(arguments);
        process.Input.Close();
        return (await process.WaitForExitAsync(), process.Output, process.Error);
    }

    /// <summary>
    /// Waits for a line of standard output such as "listening on HOST:PORT", and returns what follows the prefix.
    /// </summary>
    public async Task<string> WaitForLineAsync(string prefix)
    {
        string? Find() => Output.Split('\n').FirstOrDefault(line => line.StartsWith(prefix, StringComparison.Ordinal));
        await BoundedWait.Until(() => Find() is not null || _process.HasExited);
        if (Find() is null)
        {
            // Its last lines may still be on their way from the pipes.
            await WaitForExitAsync();
        }

        string? found = Find();
        Assert.True(found is not null, $"The program ended before it printed '{prefix}': {Error}");
        return found[prefix.Length..];
    }

    public async Task<int> WaitForExitAsync()
    {
        await _process.WaitForExitAsync().Bounded();
        return _process.ExitCode;
    }

    public void Signal(int signal) => Assert.Equal(0, Kill(_process.Id, signal));

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit(BoundedWait.Limit);
        _process.Dispose();
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int processId, int signal);

    private static void Append(StringBuilder text, string? line)
    {
        lock (text)
        {
            text.Append(line is null ? "" : line + "\n");
        }
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }
}
