using System.Runtime.InteropServices;

namespace WflGym.Cli.Shared;

/// <summary>Turns a shutdown signal into cancellation, so that a command can save, and release a robot.</summary>
internal sealed class Interruption : IDisposable
{
    // `dotnet run` and shells can deliver one Ctrl-C twice.
    private const long EchoMilliseconds = 1000;

    private static readonly PosixSignal[] Signals =
    [
        PosixSignal.SIGINT,
        PosixSignal.SIGTERM,
        PosixSignal.SIGHUP,
        PosixSignal.SIGQUIT,
    ];

    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _registrations;
    private readonly TaskCompletionSource _commandEnded = new();
    private long _firstSignalAt;

    public Interruption() =>
        _registrations = [.. Signals.Select(signal => PosixSignalRegistration.Create(signal, Handle))];

    public CancellationToken Token => _source.Token;

    public void Dispose()
    {
        // First, because Windows may not let a handler be removed while it runs.
        _commandEnded.TrySetResult();
        Array.ForEach(_registrations, registration => registration.Dispose());
        _source.Dispose();
    }

    private void Handle(PosixSignalContext context)
    {
        long now = Environment.TickCount64;
        long first = Interlocked.CompareExchange(ref _firstSignalAt, now, 0);

        // A later signal means that the user will not wait, and ends the process at once.
        context.Cancel = first == 0 || now - first < EchoMilliseconds;
        _ = _source.CancelAsync();

        // These stand for a closed console and a shutdown. Windows ends the process as soon as their handler returns,
        // or after five seconds.
        if (OperatingSystem.IsWindows() && context.Signal is PosixSignal.SIGHUP or PosixSignal.SIGTERM)
        {
            _commandEnded.Task.Wait();
        }
    }
}
