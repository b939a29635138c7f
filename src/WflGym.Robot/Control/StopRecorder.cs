namespace WflGym.Robot.Control;

/// <summary>Keeps the stop file in step with the latch, and never makes its caller wait on the disk.</summary>
internal sealed class StopRecorder : IDisposable
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan ShutdownPatience = TimeSpan.FromSeconds(30);

    private readonly Lock _gate = new();
    private readonly IStopFile _file;
    private readonly Warnings _warnings;

    // Two threads, so that a new stop is not held up by the flush of an old one. A job acts on the latest state,
    // so one that is waiting is as good as any number.
    private readonly WorkQueue _naming = new("robot stop file", capacity: 1, ShutdownPatience);
    private readonly WorkQueue _flushing = new("robot stop flush", capacity: 1, TimeSpan.FromSeconds(1));
    private readonly Timer _retry;
    private TaskCompletionSource _nextAttempt = NewAttempt();
    private string? _stop;
    private bool _isClosed;
    private volatile string? _failure;

    public StopRecorder(IStopFile file, Warnings warnings)
    {
        _file = file;
        _warnings = warnings;
        _retry = new Timer(_ => RetryIfFailed(), null, RetryInterval, RetryInterval);
    }

    /// <summary>Why the file is out of step, while the disk refuses.</summary>
    public string? Failure => _failure;

    /// <summary>Records a stop's text, or null for none. The task ends once the disk has been tried.</summary>
    public Task RecordAsync(string? stop)
    {
        lock (_gate)
        {
            _stop = stop;
            if (_isClosed)
            {
                // A stop can still come in while the server's connections drain.
                return Task.Run(Update);
            }

            _naming.TryAdd(Update);
            return _nextAttempt.Task;
        }
    }

    /// <summary>Gives the disk a last chance, and a bounded time.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _isClosed = true;
        }

        _retry.Dispose();
        RetryIfFailed();
        _naming.Dispose();
        _flushing.Dispose();
    }

    private static TaskCompletionSource NewAttempt() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    private static bool IsDiskFailure(Exception exception) => exception is IOException or UnauthorizedAccessException;

    private void RetryIfFailed()
    {
        if (_failure is not null)
        {
            _naming.TryAdd(Update);
        }
    }

    private void Update()
    {
        TaskCompletionSource attempt;
        bool isStopped;
        lock (_gate)
        {
            attempt = _nextAttempt;
            _nextAttempt = NewAttempt();
            isStopped = _stop is not null;
        }

        string? failure = TryUpdate(isStopped);
        if (failure != _failure)
        {
            _warnings.Add(failure ?? $"{_file.Path} is up to date again.");
        }

        _failure = failure;
        attempt.SetResult();
    }

    private string? TryUpdate(bool isStopped)
    {
        try
        {
            if (isStopped)
            {
                _file.Create();
                _flushing.TryAdd(Flush);
            }
            else
            {
                _file.Delete();
            }

            return null;
        }
        catch (Exception exception) when (IsDiskFailure(exception))
        {
            string risk = isStopped ? "will forget the stop" : "will find the robot stopped";
            return $"Until {_file.Path} can be updated, a restart of the server {risk}: {exception.Message}";
        }
    }

    private void Flush()
    {
        try
        {
            if (Volatile.Read(ref _stop) is { } stop)
            {
                _file.Complete(stop);
            }
        }
        catch (FileNotFoundException)
        {
            // The stop was cleared meanwhile.
        }
        catch (Exception exception) when (IsDiskFailure(exception))
        {
            _warnings.Add($"The stop outlives a restart, but maybe not a power cut: {exception.Message}");
        }
    }
}
