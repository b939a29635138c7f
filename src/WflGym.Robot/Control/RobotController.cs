using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Control;

/// <summary>
/// The robot as the rest of the server sees it: safe to call from any thread, and interruptible at any moment.
/// Neither its control thread nor a holder of its lock ever waits on a disk, a log or a client.
/// </summary>
internal sealed class RobotController : IDisposable
{
    // A healthy disk has the stop file well within this, so that killing the server after the reply cannot lose it.
    private static readonly TimeSpan DiskPatience = TimeSpan.FromMilliseconds(250);

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);

    private readonly Lock _gate = new();
    private readonly RobotDriver _driver;
    private readonly Latch _latch;
    private readonly Warnings _warnings;
    private readonly StopRecorder _recorder;
    private readonly ControlThread _thread;
    private Motion _motion = new();
    private object? _user;
    private bool _isClosed;
    private volatile bool _isResetting;
    private volatile string? _fault;

    /// <summary>Opens the port and starts watching the servos. Nothing moves.</summary>
    public RobotController(RobotSettings settings, Func<ISerialLine> openLine, Clock clock, IStopFile stopFile)
    {
        Settings = settings;
        _latch = new Latch(stopFile.Read());
        _driver = new RobotDriver(settings, openLine, clock);
        try
        {
            _driver.Connect();
        }
        catch (BusException failed)
        {
            throw new WflGymException(ErrorReason.Unavailable, failed.Message, failed);
        }

        _warnings = new Warnings();
        _recorder = new StopRecorder(stopFile, _warnings);
        _thread = new ControlThread(PollInterval, Poll);
    }

    /// <summary>Raised with each new fault, on a thread that may block.</summary>
    public event Action<string> Warned
    {
        add => _warnings.Raised += value;
        remove => _warnings.Raised -= value;
    }

    public RobotSettings Settings { get; }

    /// <summary>Whether it ended with servos that still hold.</summary>
    public bool IsLeftHolding { get; private set; }

    public EpisodeLog Episodes { get; } = new(TimeProvider.System);

    public RobotStatus Status
    {
        get
        {
            var latched = _latch.Cause;
            string? fault = _fault;
            string?[] details = [latched?.Message ?? fault, _recorder.Failure];
            return new RobotStatus(
                StateOf(latched, fault),
                string.Join(' ', details.OfType<string>()),
                _driver.Latest ?? [],
                Episodes.Recent,
                _driver.Steps,
                _driver.Overruns,
                _driver.BusRetries
            );
        }
    }

    private string SafeOutcome =>
        Settings.SafeState == SafeState.Hold ? "the robot holds still" : "the torque was released";

    /// <summary>Resets the robot for <paramref name="user"/>, whose calls alone count from then on.</summary>
    public Task<JointReading> ResetAsync(object user, EpisodePlan plan, CancellationToken cancellationToken) =>
        Move(user, takesOver: true, token => Reset(plan, token), cancellationToken);

    public Task<JointReading> StepAsync(
        object user,
        ImmutableArray<double> targets,
        CancellationToken cancellationToken
    ) => Move(user, takesOver: false, token => _driver.Step(targets, token), cancellationToken);

    /// <summary>The episode has run to its end. The servos rest, or hold, until the next reset.</summary>
    public void Finish(object user) =>
        Interrupt(
            user,
            Faults.Passing($"The episode is over. Reset the robot."),
            isPlanned: true,
            _driver.Preflight.NoteWholeEpisode
        );

    public void Warn(string message) => _warnings.Add(message);

    /// <summary>Puts the server ahead of other programs, and its control thread first. Says whether it may.</summary>
    public Task<bool> RaisePriorityAsync() =>
        _thread.Run(() => Priority.TryRaiseProcess() && Priority.TryRaiseThisThread());

    /// <summary>Ends whatever <paramref name="user"/> is doing, as it has asked.</summary>
    public Task CloseAsync(object user) =>
        Interrupt(user, Faults.Passing($"The session ended."), isPlanned: true, Truncate);

    /// <summary>Makes the robot safe, since nothing has been heard from <paramref name="user"/>.</summary>
    public Task ReleaseSilentAsync(object user)
    {
        // A server that did not run could not hear its client either.
        string cause = _driver.RecentStall is { } stall
            ? $"No keep-alive was read in time, so {SafeOutcome}. {StallMeter.Describe(stall)}"
            : $"The client went silent, so {SafeOutcome}. Reset the robot.";
        return Interrupt(user, new WflGymException(ErrorReason.EpisodeAborted, cause));
    }

    /// <summary>The emergency stop. Returns whether every servo confirmed the safe state.</summary>
    public async Task<bool> StopAsync(string circumstances)
    {
        Task<bool> confirmed;
        Task recorded;
        lock (_gate)
        {
            var stop = _latch.Set(Latch.Stop(circumstances));
            confirmed = Interrupt(user: null, stop);
            recorded = _recorder.RecordAsync(_latch.Record);
            _warnings.Add(stop.Message);
        }

        await Task.WhenAll(confirmed, Briefly(recorded)).ConfigureAwait(false);
        return await confirmed.ConfigureAwait(false);
    }

    /// <summary>Lets the robot move again at the next reset. Returns whether anything was latched.</summary>
    public async Task<bool> ClearAsync()
    {
        Task<bool> noted;
        Task recorded;
        lock (_gate)
        {
            if (_isClosed || _latch.Cause is null)
            {
                return false;
            }

            _latch.Clear();
            noted = _thread.Run(NoteInspection);
            recorded = _recorder.RecordAsync(stop: null);
        }

        await Task.WhenAll(noted, Briefly(recorded)).ConfigureAwait(false);
        return true;
    }

    /// <summary>
    /// Parks any robot that could fall, releases torque and closes the port. It may be called again, and from a
    /// signal's handler.
    /// </summary>
    public void Dispose()
    {
        lock (_thread)
        {
            lock (_gate)
            {
                if (_isClosed)
                {
                    return;
                }

                _ = Interrupt(user: null, ShuttingDown(), isPlanned: true);
                _ = _thread.Run(HandBack);
                _isClosed = true;
            }

            _thread.Dispose();
            _recorder.Dispose();
            _warnings.Dispose();
        }
    }

    private static async Task Briefly(Task recorded) =>
        await recorded.WaitAsync(DiskPatience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private static WflGymException ShuttingDown() => Faults.Passing($"The robot's server is shutting down.");

    private RobotState StateOf(WflGymException? latched, string? fault) =>
        latched switch
        {
            { Reason: ErrorReason.EmergencyStop } => RobotState.Stopped,
            not null => RobotState.NeedsOperator,
            _ when fault is not null => RobotState.Faulted,
            _ when _isResetting || _driver.IsParking => RobotState.Resetting,
            _ when _driver.IsInEpisode => RobotState.Running,
            _ => RobotState.Idle,
        };

    private JointReading Reset(EpisodePlan plan, CancellationToken cancellationToken)
    {
        Truncate();
        _isResetting = true;
        _fault = null;
        try
        {
            var start = _driver.Reset(plan.Start, plan.Period, cancellationToken);
            Episodes.Begin(plan.EnvironmentId);
            return start;
        }
        finally
        {
            _isResetting = false;
        }
    }

    // A client's own time limit ends episodes so. One that lasted a while shows the servos sound, as a whole one does.
    private void Truncate()
    {
        const int LeastTellingSteps = 10;
        if (Episodes.Truncate() is { Steps: >= LeastTellingSteps })
        {
            _driver.Preflight.NoteWholeEpisode();
        }
    }

    private bool NoteInspection()
    {
        _driver.NoteInspection();
        return true;
    }

    private Task<JointReading> Move(
        object user,
        bool takesOver,
        Func<CancellationToken, JointReading> move,
        CancellationToken cancellationToken
    )
    {
        lock (_gate)
        {
            if (RefusalOf(user, takesOver) is { } refusal)
            {
                return Task.FromException<JointReading>(new WflGymException(refusal.Reason, refusal.Message));
            }

            _user = user;
            var motion = _motion;
            return _thread.Run(() => RunMove(motion, move, cancellationToken));
        }
    }

    private WflGymException? RefusalOf(object user, bool takesOver)
    {
        if (_isClosed)
        {
            return ShuttingDown();
        }

        bool isOusted = !takesOver && _user != user;
        return _latch.Cause ?? (isOusted ? Faults.Passing($"Another session has reset the robot.") : null);
    }

    private JointReading RunMove(
        Motion motion,
        Func<CancellationToken, JointReading> move,
        CancellationToken cancellationToken
    )
    {
        // A fault may have latched while this call waited its turn.
        if (_latch.Cause is { } latched)
        {
            throw new WflGymException(latched.Reason, latched.Message);
        }

        try
        {
            return motion.Run(move, cancellationToken);
        }
        catch (WflGymException fault) when (_latch.Cause is null && !motion.IsBroken)
        {
            Note(fault, mayLatch: true);
            throw;
        }
    }

    private Task<bool> Interrupt(object? user, WflGymException cause, bool isPlanned = false, Action? first = null)
    {
        lock (_gate)
        {
            if (user is not null && (user != _user || _isClosed))
            {
                return Task.FromResult(false);
            }

            // A stop must also end the parking that a shutdown has begun.
            _motion.Break(cause);
            if (_isClosed)
            {
                return Task.FromResult(false);
            }

            _motion = new Motion();
            return _thread.Run(() =>
            {
                first?.Invoke();
                bool isSafe = isPlanned ? _driver.EndEpisode(cause.Message) : _driver.MakeSafe(cause.Message);
                Episodes.Abort(cause.Message);
                return isSafe;
            });
        }
    }

    private void Poll()
    {
        bool mayMove = _driver.IsInEpisode || Settings.HasRestPose;
        var (motion, isLatched) = Permission();
        try
        {
            motion.Run(token => _driver.Poll(!isLatched, token));
            _fault = null;
        }
        catch (WflGymException fault) when (!motion.IsBroken)
        {
            Note(
                fault,
                mayLatch: mayMove && !isLatched && (fault.Reason == ErrorReason.OperatorRequired || _fault is null)
            );
        }
        catch (WflGymException)
        {
            // Whatever interrupted it comes next.
        }
    }

    private bool HandBack()
    {
        var (motion, isLatched) = Permission();
        motion.Run(token =>
        {
            IsLeftHolding = !_driver.HandBack(!isLatched, token);
        });
        return IsLeftHolding;
    }

    private (Motion Motion, bool IsLatched) Permission()
    {
        lock (_gate)
        {
            return (_motion, _latch.Cause is not null);
        }
    }

    private void Note(WflGymException fault, bool mayLatch)
    {
        Episodes.Abort(fault.Message);
        if (mayLatch && fault.Reason == ErrorReason.OperatorRequired)
        {
            lock (_gate)
            {
                _latch.Set(fault);
                _ = _recorder.RecordAsync(_latch.Record);
            }
        }

        // A lasting fault is met at every poll, but logged once.
        if (_fault is null || (mayLatch && _fault != fault.Message))
        {
            _warnings.Add(fault.Message);
        }

        _fault = fault.Message;
    }
}
