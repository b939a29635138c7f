using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Control;

/// <summary>The robot as the rest of the server sees it: safe to call from any thread, and interruptible at any moment.</summary>
internal sealed class RobotController : IDisposable
{
    private readonly Lock _gate = new();
    private readonly ClawDriver _driver;
    private readonly Latch _latch;
    private readonly ControlThread _thread;
    private Motion _motion = new();
    private object? _user;
    private bool _isClosed;
    private volatile bool _isResetting;
    private volatile string? _fault;

    /// <summary>Opens the port and starts watching the servos, with torque off.</summary>
    public RobotController(RobotSettings settings, Func<ISerialLine> openLine, string? stopFile)
    {
        (Settings, _latch) = (settings, new Latch(stopFile));
        _driver = new ClawDriver(settings, openLine, new Clock());
        try
        {
            _driver.Connect();
        }
        catch (BusException failed)
        {
            throw new WflGymException(ErrorReason.Unavailable, failed.Message, failed);
        }

        _thread = new ControlThread(Claw.ControlPeriod, Poll);
    }

    /// <summary>Raised on the control thread with each new fault.</summary>
    public event Action<string>? Warned;

    public RobotSettings Settings { get; }

    public EpisodeLog Episodes { get; } = new(TimeProvider.System);

    public RobotStatus Status
    {
        get
        {
            var (latched, fault) = (_latch.Cause, _fault);
            var state =
                latched is not null
                    ? (latched.Reason == ErrorReason.EmergencyStop ? RobotState.Stopped : RobotState.NeedsOperator)
                : fault is not null ? RobotState.Faulted
                : _isResetting ? RobotState.Resetting
                : _driver.IsInEpisode ? RobotState.Running
                : RobotState.Idle;
            return new RobotStatus(
                state,
                latched?.Message ?? fault ?? "",
                _driver.Latest ?? [],
                Episodes.Recent,
                _driver.Steps,
                _driver.Overruns,
                _driver.BusRetries
            );
        }
    }

    /// <summary>Resets the robot for <paramref name="user"/>, whose calls alone count from then on.</summary>
    public Task<ClawReading> ResetAsync(object user, CancellationToken cancellationToken) =>
        Move(
            user,
            takesOver: true,
            token =>
            {
                Episodes.Abort("The client reset the robot.");
                (_isResetting, _fault) = (true, null);
                try
                {
                    var start = _driver.Reset(token);
                    Episodes.Begin();
                    return start;
                }
                finally
                {
                    _isResetting = false;
                }
            },
            cancellationToken
        );

    public Task<ClawReading> StepAsync(
        object user,
        ImmutableArray<double> targets,
        CancellationToken cancellationToken
    ) => Move(user, takesOver: false, token => _driver.Step(targets, token), cancellationToken);

    /// <summary>The episode has run to its end. The servos rest and cool until the next reset.</summary>
    public void Finish(object user) =>
        Interrupt(user, Faults.Passing($"The episode is over. Reset the robot."), _driver.Preflight.NoteWholeEpisode);

    /// <summary>Breaks off whatever <paramref name="user"/> is doing, and releases torque.</summary>
    public Task ReleaseAsync(object user, string cause) =>
        Interrupt(user, new WflGymException(ErrorReason.EpisodeAborted, cause));

    /// <summary>The emergency stop. Returns whether every servo confirmed that its torque is off.</summary>
    public Task<bool> StopAsync(string circumstances)
    {
        lock (_gate)
        {
            _latch.Set(Latch.Stop(circumstances));
            return Interrupt(null, _latch.Cause!, () => Warn(_latch.Cause?.Message, _latch.Save()));
        }
    }

    /// <summary>Lets the robot move again at the next reset. Returns whether anything was latched.</summary>
    public Task<bool> ClearAsync()
    {
        lock (_gate)
        {
            bool wasLatched = _latch.Cause is not null;
            _latch.Clear();
            return _isClosed || !wasLatched
                ? Task.FromResult(false)
                : _thread.Run(() =>
                {
                    _driver.Preflight.NoteInspection();
                    Warn(_latch.Save());
                    return true;
                });
        }
    }

    /// <summary>Releases torque and closes the port. It may be called again, and from a signal's handler.</summary>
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

                _ = Interrupt(null, ShuttingDown(), _driver.Dispose);
                _isClosed = true;
            }

            _thread.Dispose();
        }
    }

    private static WflGymException ShuttingDown() =>
        Faults.Passing($"The robot's server is shutting down, and has released the torque.");

    private Task<ClawReading> Move(
        object user,
        bool takesOver,
        Func<CancellationToken, ClawReading> move,
        CancellationToken cancellationToken
    )
    {
        lock (_gate)
        {
            var refusal = _isClosed
                ? ShuttingDown()
                : _latch.Cause
                    ?? (takesOver || _user == user ? null : Faults.Passing($"Another session has reset the robot."));
            if (refusal is not null)
            {
                return Task.FromException<ClawReading>(new WflGymException(refusal.Reason, refusal.Message));
            }

            (_user, var motion) = (user, _motion);
            return _thread.Run(() =>
            {
                try
                {
                    // A fault may have latched while this call waited its turn.
                    return _latch.Cause is { } latched
                        ? throw new WflGymException(latched.Reason, latched.Message)
                        : motion.Run(move, cancellationToken);
                }
                catch (WflGymException fault) when (_latch.Cause is null && !motion.IsBroken)
                {
                    Note(fault, mayLatch: true);
                    throw;
                }
            });
        }
    }

    private Task<bool> Interrupt(object? user, WflGymException cause, Action? afterwards = null)
    {
        lock (_gate)
        {
            if (_isClosed || (user is not null && user != _user))
            {
                return Task.FromResult(false);
            }

            (var broken, _motion) = (_motion, new Motion());
            broken.Break(cause);
            return _thread.Run(() =>
            {
                bool isLimp = _driver.Release(cause.Message);
                Episodes.Abort(cause.Message);
                afterwards?.Invoke();
                return isLimp;
            });
        }
    }

    private void Poll()
    {
        bool wasInEpisode = _driver.IsInEpisode;
        try
        {
            _driver.Poll();
            _fault = null;
        }
        catch (WflGymException fault)
        {
            Note(fault, mayLatch: wasInEpisode);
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
            }
        }

        // A lasting fault is met at every poll, but logged once.
        if (_fault is null || (mayLatch && _fault != fault.Message))
        {
            Warn(fault.Message);
        }

        _fault = fault.Message;
    }

    private void Warn(params string?[] messages) =>
        messages.OfType<string>().ToList().ForEach(message => Warned?.Invoke(message));
}
