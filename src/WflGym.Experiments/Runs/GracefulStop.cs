namespace WflGym.Experiments.Runs;

/// <summary>
/// What an interruption does to the round in progress. Hardware stops at once. A simulator gets a grace period to
/// finish. After it, the round is dropped if that loses nothing else, which keeps the run equal to an unbroken one.
/// A round that is long or endless is truncated instead, so that what it has taught is saved.
/// </summary>
internal sealed class GracefulStop : IDisposable
{
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);
    public static readonly TimeSpan LongRound = TimeSpan.FromSeconds(30);

    private readonly TimeProvider _clock;
    private readonly bool _isHardware;
    private readonly bool _mayBeEndless;
    private readonly CancellationToken _stop;
    private readonly CancellationTokenSource _abandon;
    private readonly CancellationTokenRegistration _onStop;
    private long _stoppedAt;
    private volatile bool _isStopping;
    private long _roundBeganAt;
    private bool _isRestSaved;

    public GracefulStop(EpisodeRunner runner, TimeProvider clock, CancellationToken stop)
    {
        _clock = clock;
        _isHardware = runner.Description.IsHardware;
        _mayBeEndless = runner.Horizon is null;
        _stop = stop;
        _abandon = new CancellationTokenSource(Timeout.InfiniteTimeSpan, clock);
        _onStop = stop.Register(OnStop);
    }

    /// <summary>Abandons the round.</summary>
    public CancellationToken Token => _abandon.Token;

    public bool IsRequested => _stop.IsCancellationRequested;

    /// <summary>Whether a round was truncated.</summary>
    public bool HasCut { get; private set; }

    public TimeSpan RoundTime => _clock.GetElapsedTime(_roundBeganAt);

    /// <param name="isRestSaved">Whether the checkpoint holds every earlier round.</param>
    public void BeginRound(bool isRestSaved)
    {
        _roundBeganAt = _clock.GetTimestamp();
        _isRestSaved = isRestSaved;
    }

    /// <summary>Call it after each step.</summary>
    public bool ShouldCut()
    {
        if (!_isStopping || _isHardware)
        {
            return false;
        }

        bool isLong = _mayBeEndless || RoundTime >= LongRound;
        if (isLong || !_isRestSaved)
        {
            // Now only a step that hangs has the round abandoned.
            _abandon.CancelAfter(Grace);
        }

        HasCut = isLong && _clock.GetElapsedTime(_stoppedAt) >= Grace;
        return HasCut;
    }

    public Task AbandonAsync() => _abandon.CancelAsync();

    public void Dispose()
    {
        _onStop.Dispose();
        _abandon.Dispose();
    }

    private void OnStop()
    {
        if (_isHardware)
        {
            _abandon.Cancel();
            return;
        }

        _stoppedAt = _clock.GetTimestamp();
        _abandon.CancelAfter(Grace);
        _isStopping = true;
    }
}
