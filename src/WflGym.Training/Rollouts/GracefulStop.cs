namespace WflGym.Training;

/// <summary>
/// What an interruption does to the rollout in progress. Hardware stops at once. A simulator gets a grace period to
/// finish. After it, the rollout is dropped if that loses nothing else, which keeps the run equal to an unbroken one.
/// A rollout that is long or endless is truncated instead, so that what it has taught is saved.
/// </summary>
internal sealed class GracefulStop : IStepObserver, IDisposable
{
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);
    public static readonly TimeSpan LongRollout = TimeSpan.FromSeconds(30);

    private readonly TimeProvider _clock;
    private readonly bool _isHardware;
    private readonly bool _mayBeEndless;
    private readonly CancellationToken _stop;
    private readonly CancellationTokenSource _abandon;
    private readonly CancellationTokenRegistration _onStop;
    private long _stoppedAt;
    private volatile bool _isStopping;
    private long _rolloutBeganAt;
    private bool _isRestSaved;

    public GracefulStop(RolloutCollector collector, TimeProvider clock, CancellationToken stop)
    {
        _clock = clock;
        _isHardware = collector.Description.IsHardware;
        _mayBeEndless = collector.Horizon is null;
        _stop = stop;
        _abandon = new CancellationTokenSource(Timeout.InfiniteTimeSpan, clock);
        _onStop = stop.Register(OnStop);
    }

    /// <summary>Abandons the rollout.</summary>
    public CancellationToken Token => _abandon.Token;

    public bool IsRequested => _stop.IsCancellationRequested;

    /// <summary>Whether a rollout was truncated.</summary>
    public bool HasCut { get; private set; }

    public TimeSpan RolloutTime => _clock.GetElapsedTime(_rolloutBeganAt);

    /// <param name="isRestSaved">Whether the checkpoint holds every earlier rollout.</param>
    public void BeginRollout(bool isRestSaved)
    {
        _rolloutBeganAt = _clock.GetTimestamp();
        _isRestSaved = isRestSaved;
    }

    public ValueTask<AfterStep> OnStepAsync(ObservedStep step, CancellationToken cancellationToken)
    {
        if (!_isStopping || _isHardware)
        {
            return new(AfterStep.Continue);
        }

        bool isLong = _mayBeEndless || RolloutTime >= LongRollout;
        if (isLong || !_isRestSaved)
        {
            // Now only a step that hangs has the rollout abandoned.
            _abandon.CancelAfter(Grace);
        }

        HasCut = isLong && _clock.GetElapsedTime(_stoppedAt) >= Grace;
        return new(HasCut ? AfterStep.Truncate : AfterStep.Continue);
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
