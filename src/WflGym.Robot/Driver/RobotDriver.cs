using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>
/// A robot on servos, as blocking calls for one thread. Whatever fails or is cancelled leaves it in its safe state, and
/// the episode broken until the next reset.
/// </summary>
internal sealed class RobotDriver : IDisposable
{
    private const string Interrupted = "The episode was interrupted. Reset the robot.";

    private readonly RobotSettings _settings;
    private readonly Clock _clock;
    private readonly ServoLink _link;
    private readonly ServoChain _chain;
    private readonly SafetyMonitor _monitor;
    private readonly IResetRoutine _reset;
    private readonly TorqueKeeper _torque;
    private Pacer _pacer = new(TimeSpan.Zero);
    private Unbegun? _unbegun;
    private string? _brokenBy = "The robot has no episode in progress. Reset it.";

    public RobotDriver(RobotSettings settings, Func<ISerialLine> openLine, Clock clock)
    {
        if (settings.ZeroCounts.IsEmpty)
        {
            throw WflGymException.Invalid($"{Faults.NotCalibrated}");
        }

        _settings = settings;
        _clock = clock;
        _link = new ServoLink(settings, openLine, clock);
        _chain = new ServoChain(settings, _link);
        _monitor = new SafetyMonitor(settings, _link, _chain);
        Preflight = new Preflight(settings, _link, _chain, _monitor, clock);
        _reset = settings.Rig.CreateReset(settings, new JointMover(settings, _chain, _monitor, clock));
        _torque = new TorqueKeeper(settings, _chain, _monitor, _reset, clock);
    }

    public Preflight Preflight { get; }

    /// <summary>The last whole reading, or null while the servos cannot be read. Other threads may read it.</summary>
    public JointState[]? Latest => _link.IsIdentified ? _chain.Latest : null;

    /// <summary>False too while it rests before a late first step.</summary>
    public bool IsInEpisode => _brokenBy is null && _unbegun?.IsResting != true;

    /// <inheritdoc cref="TorqueKeeper.IsParking"/>
    public bool IsParking => _torque.IsParking;

    public long Steps { get; private set; }

    public long Overruns { get; private set; }

    public long BusRetries => _link.FailedAttempts;

    /// <inheritdoc cref="StallMeter.Recent"/>
    public TimeSpan? RecentStall => _link.RecentStall;

    /// <summary>Opens the port now, rather than at first use, or throws <see cref="BusException"/>.</summary>
    public void Connect() => _ = _link.Bus;

    /// <summary>Moves to a start, from which readings will come one period apart.</summary>
    public JointReading Reset(ImmutableArray<double> start, TimeSpan period, CancellationToken cancellationToken) =>
        Guarded(() => RunReset(start, period, cancellationToken));

    /// <summary>One group write, a wait, and one group read.</summary>
    public JointReading Step(ImmutableArray<double> targets, CancellationToken cancellationToken)
    {
        if (_brokenBy is { } cause)
        {
            throw new WflGymException(ErrorReason.EpisodeAborted, cause);
        }

        return Guarded(() => RunStep(targets, cancellationToken));
    }

    /// <summary>
    /// Between calls: feeds the watchdog, watches for faults, and lets a robot that is left alone rest.
    /// </summary>
    /// <param name="mayMove">Whether it may be parked.</param>
    /// <param name="cancellationToken">Interrupts parking.</param>
    public void Poll(bool mayMove = true, CancellationToken cancellationToken = default)
    {
        if (IsInEpisode && _unbegun is { } unbegun && _clock.Now - unbegun.Since >= _settings.RestAfter)
        {
            _unbegun = unbegun with { IsResting = true };
            _torque.Pause(wasMoving: true, patience: TimeSpan.Zero);
        }

        Guarded(() => IsInEpisode ? _monitor.Read() : _torque.Watch(mayMove, cancellationToken));
    }

    /// <summary>
    /// Breaks the episode, so that a later step fails with <paramref name="cause"/>. Returns whether every servo
    /// confirmed the safe state.
    /// </summary>
    public bool MakeSafe(string cause)
    {
        _brokenBy ??= cause;
        return _torque.MakeSafe();
    }

    /// <summary>The same where nothing is wrong, so that a robot with a rest pose does not drop.</summary>
    public bool EndEpisode(string cause)
    {
        bool wasMoving = IsInEpisode;
        _brokenBy ??= cause;
        return _torque.Pause(wasMoving);
    }

    /// <summary>A person has looked at the robot.</summary>
    public void NoteInspection()
    {
        Preflight.NoteInspection();
        _torque.CancelParking();
    }

    /// <summary>
    /// Leaves the servos fit for another program, and closes the port. Returns false if they must go on holding.
    /// </summary>
    public bool HandBack(bool mayMove = true, CancellationToken cancellationToken = default)
    {
        using (_link)
        {
            if (!_torque.PrepareToLeave(mayMove, cancellationToken))
            {
                return false;
            }

            _chain.TryRestore();
            return true;
        }
    }

    public void Dispose() => _link.Dispose();

    private static JointReading Report(JointState[] joints, Dictionary<string, object?> diagnostics)
    {
        diagnostics["max_celsius"] = (long)joints.Max(joint => joint.Servo.Celsius);
        return new JointReading([.. joints.Select(joint => joint.Angle)], [.. joints.Select(joint => joint.Speed)])
        {
            Currents = [.. joints.Select(joint => joint.Amps)],
            Diagnostics = diagnostics,
        };
    }

    private JointReading RunReset(ImmutableArray<double> start, TimeSpan period, CancellationToken cancellationToken)
    {
        _unbegun = null;
        var began = _clock.Now;
        int untanglesBefore = _reset.Untangles;
        Preflight.Run(cancellationToken);
        _torque.Yield();
        _reset.Run(start, cancellationToken);
        cancellationToken.ThrowIfCancellationRequested();
        _pacer = new Pacer(period);
        _brokenBy = null;
        _unbegun = new Unbegun(start, period, _clock.Now);
        var diagnostics = new Dictionary<string, object?>
        {
            ["reset_seconds"] = (_clock.Now - began).TotalSeconds,
            ["untangles"] = (long)(_reset.Untangles - untanglesBefore),
        };
        return Report(_chain.Latest!, diagnostics);
    }

    private JointReading RunStep(ImmutableArray<double> targets, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var repeatedReset = _unbegun is { IsResting: true } rested
            ? RunReset(rested.Start, rested.Period, cancellationToken)
            : null;
        _unbegun = null;
        long retriesBefore = BusRetries;
        _chain.SendGoals([.. targets.Select(WithinReach)]);
        _clock.SleepUntil(_pacer.Begin(_clock.Now), cancellationToken);
        var joints = _monitor.Read();
        var (period, isOverrun) = _pacer.End(_clock.Now);
        Steps++;
        Overruns += isOverrun ? 1 : 0;
        var diagnostics = new Dictionary<string, object?>(
            repeatedReset?.Diagnostics ?? new Dictionary<string, object?>()
        )
        {
            ["period_seconds"] = period?.TotalSeconds,
            ["action_delay_seconds"] = _pacer.ActionDelay?.TotalSeconds,
            ["overrun"] = isOverrun,
            ["bus_retries"] = BusRetries - retriesBefore,
        };
        return Report(joints, diagnostics);
    }

    private double WithinReach(double target, int index)
    {
        double measured = _chain.Latest![_settings.Driven[index]].Angle;
        return Math.Clamp(target, measured - _settings.MaxStep, measured + _settings.MaxStep);
    }

    private T Guarded<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (BusException failed)
        {
            _link.Doubt(failed.Failure);
            MakeSafe(failed.Message);
            throw new WflGymException(ErrorReason.EpisodeAborted, failed.Message, failed);
        }
        catch (OperationCanceledException)
        {
            // If it was a stop that interrupted, that stop's own job comes next.
            _brokenBy ??= Interrupted;
            _torque.Pause(wasMoving: true);
            throw;
        }
        catch (Exception exception)
        {
            MakeSafe(exception is WflGymException ? exception.Message : Interrupted);
            throw;
        }
    }

    /// <summary>An episode that has been reset, and has had no step.</summary>
    private sealed record Unbegun(
        ImmutableArray<double> Start,
        TimeSpan Period,
        TimeSpan Since,
        bool IsResting = false
    );
}
