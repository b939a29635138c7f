using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace WflGym.Cli.Gym;

/// <summary>
/// <c>python -m wflgym</c> under launch.py, whose watchdog ends it when its standard input closes. The system closes
/// that pipe however this process ends, a kill included. On Windows a <see cref="WindowsJob"/> is the lifeline instead.
/// </summary>
internal sealed class PythonProcess : IAsyncDisposable
{
    // Well past the watchdog's grace, so that it passes only if the watchdog itself is gone.
    private static readonly TimeSpan LongestEnding = TimeSpan.FromSeconds(10);

    // As long as the watchdog's.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    // A daemon that the environment started may hold the output open for good.
    private static readonly TimeSpan LongestLastWords = TimeSpan.FromSeconds(3);

    private static readonly string Launcher = Path.Join(AppContext.BaseDirectory, "python", "launch.py");

    private readonly Process _process;
    private readonly IDisposable _lifeline;
    private readonly PythonOutput _output;
    private Task _relay = Task.CompletedTask;

    /// <summary>Starts it.</summary>
    public PythonProcess(IEnumerable<string> arguments)
    {
        _process = Launch(["-u", Launcher, .. arguments]);
        _lifeline = OperatingSystem.IsWindows() ? WindowsJob.Around(_process) : _process.StandardInput.BaseStream;
        _output = new PythonOutput(_process.StandardOutput);
        Exit = WatchAsync();
        if (_process.StartInfo.RedirectStandardError)
        {
            // It carries only what Python says before launch.py runs.
            _ = new PythonOutput(_process.StandardError).ShowRestAsync();
        }
    }

    /// <summary>Completes when the process has exited.</summary>
    public Task Exit { get; }

    /// <summary>Runs a command that ends by itself, and returns the lines that it printed.</summary>
    public static async Task<List<string>> RunAsync(string[] arguments, CancellationToken cancellationToken)
    {
        await using var python = new PythonProcess(arguments);
        var lines = new List<string>();
        while (await python._output.ReadLineAsync(cancellationToken) is { } line)
        {
            lines.Add(line);
        }

        await python.Exit.WaitAsync(cancellationToken);
        if (python._process.ExitCode != 0)
        {
            lines.ForEach(PythonOutput.ShowLine);
            throw python.Failure("before it answered");
        }

        return lines;
    }

    /// <summary>
    /// Waits for a line that ends in <paramref name="announcement"/>, however long the user's imports take. All else
    /// that the process prints, before and after, is shown.
    /// </summary>
    public async Task WaitForAsync(string announcement, CancellationToken cancellationToken)
    {
        if (!await _output.ShowUntilAsync(announcement, cancellationToken))
        {
            await Exit.WaitAsync(cancellationToken);
            throw Failure("before it was ready");
        }

        _relay = _output.ShowRestAsync();
    }

    /// <summary>Why the process has exited, in its own last words if it had any.</summary>
    public WflGymException Failure(string when)
    {
        int status = _process.ExitCode;
        if (_output.Error is { } error && ExitStatus.ReasonFor(status) is { } reason)
        {
            return new WflGymException(reason, error);
        }

        _output.ShowError();
        return new WflGymException(
            ErrorReason.Internal,
            $"{_process.StartInfo.FileName} ended {when}, {ExitStatus.Describe(status)}."
        );
    }

    public async ValueTask DisposeAsync()
    {
        if (OperatingSystem.IsWindows())
        {
            await Exit.WaitAsync(Grace).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        _lifeline.Dispose();
        try
        {
            await Exit.WaitAsync(LongestEnding);
        }
        catch (TimeoutException)
        {
            _process.Kill(entireProcessTree: true);
            await Exit;
        }

        await _relay.WaitAsync(LongestLastWords).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _process.StandardOutput.Dispose();
        _process.Dispose();
    }

    private static Process Launch(string[] arguments)
    {
        var start = new ProcessStartInfo(Interpreter.Find(), arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            StandardOutputEncoding = Encoding.UTF8,

            // On Windows it then has a console of its own, which Ctrl-C does not reach, and cannot write to the user's.
            CreateNoWindow = true,
            RedirectStandardError = OperatingSystem.IsWindows(),
        };
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            string cause = new Win32Exception(error.NativeErrorCode).Message;
            throw new WflGymException(
                ErrorReason.MissingDependency,
                $"Expected Python at {start.FileName}, but it does not start ({cause}). Set {Interpreter.Setting}.",
                error
            );
        }
    }

    private async Task WatchAsync()
    {
        await _process.WaitForExitAsync();

        // The watchdog then ends what the process left behind, and with that its output.
        _lifeline.Dispose();
    }
}
