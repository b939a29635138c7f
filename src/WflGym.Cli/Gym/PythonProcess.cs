using System.ComponentModel;
using System.Diagnostics;

namespace WflGym.Cli.Gym;

/// <summary>
/// <c>python -m wflgym</c> under launch.py, whose watchdog ends it when its standard input closes. The system closes
/// that pipe however this process ends, a kill included.
/// </summary>
internal sealed class PythonProcess : IAsyncDisposable
{
    // Well past the watchdog's grace, so that it passes only if the watchdog itself is gone.
    private static readonly TimeSpan LongestEnding = TimeSpan.FromSeconds(10);

    // A daemon that the environment started may hold the output open for good.
    private static readonly TimeSpan LongestLastWords = TimeSpan.FromSeconds(3);

    private static readonly string Launcher = Path.Join(AppContext.BaseDirectory, "python", "launch.py");

    private readonly Process _process;
    private readonly PrivateFolder _folder;
    private readonly Stream _lifeline;
    private readonly PythonOutput _output;
    private readonly CancellationTokenSource _ended = new();
    private readonly Task _exit;
    private Task _relay = Task.CompletedTask;

    private PythonProcess(Process process, PrivateFolder folder)
    {
        _process = process;
        _folder = folder;
        _lifeline = process.StandardInput.BaseStream;
        _output = new PythonOutput(process.StandardOutput);
        _exit = WatchAsync();
    }

    /// <summary>Fires when the process has exited.</summary>
    public CancellationToken Ended => _ended.Token;

    /// <summary>Starts it. <paramref name="folder"/> is removed when it ends, or fails to start.</summary>
    public static PythonProcess Start(PrivateFolder folder, IEnumerable<string> arguments, string? token = null)
    {
        try
        {
            return new PythonProcess(Launch(["-u", Launcher, folder.Path, .. arguments], token), folder);
        }
        catch
        {
            folder.Remove();
            throw;
        }
    }

    /// <summary>Runs a command that ends by itself, and returns the lines that it printed.</summary>
    public static async Task<List<string>> RunAsync(string[] arguments, CancellationToken cancellationToken)
    {
        await using var python = Start(new PrivateFolder(), arguments);
        var lines = new List<string>();
        while (await python._output.ReadLineAsync(cancellationToken) is { } line)
        {
            lines.Add(line);
        }

        await python._exit.WaitAsync(cancellationToken);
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
            await _exit.WaitAsync(cancellationToken);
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
        await _lifeline.DisposeAsync();
        try
        {
            await _exit.WaitAsync(LongestEnding);
        }
        catch (TimeoutException)
        {
            _process.Kill(entireProcessTree: true);
            await _exit;
        }

        await _relay.WaitAsync(LongestLastWords).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _process.StandardOutput.Dispose();
        _process.Dispose();
        _ended.Dispose();
        _folder.Remove();
    }

    private static Process Launch(string[] arguments, string? token)
    {
        var start = new ProcessStartInfo(Interpreter.Find(), arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };

        // Other users can read a process's arguments, but not its variables.
        start.Environment["WFLGYM_HOST_TOKEN"] = token;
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
        await _lifeline.DisposeAsync();
        await _ended.CancelAsync();
    }
}
