using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>
/// The claw on servos, as blocking calls for one thread. Whatever fails or is cancelled leaves torque released,
/// and the episode broken until the next reset.
/// </summary>
internal sealed class ClawDriver : IDisposable
{
    private readonly RobotSettings _settings;
    private readonly Clock _clock;
    private readonly ServoLink _link;
    private readonly ServoChain _chain;
    private readonly SafetyMonitor _monitor;
    private readonly ResetRoutine _reset;
    private Pacer _pacer = new(Claw.ControlPeriod);
    private Unbegun? _unbegun;
    private string? _brokenBy = "The robot has no episode in progress. Reset it.";

    public ClawDriver(RobotSettings settings, Func<ISerialLine> openLine, Clock clock)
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
        _reset = new ResetRoutine(settings, _chain, _monitor, clock);
    }

    public Preflight Preflight { get; }

    /// <summary>The last whole reading, or null while the servos cannot be read. Other threads may read it.</summary>
    public JointState[]? Latest => _link.IsIdentified ? _chain.Latest : null;

    /// <summary>False too while it rests before a late first step.</summary>
    public bool IsInEpisode => _brokenBy is null && _unbegun?.IsResting != true;

    public long Steps { get; private set; }

    public long Overruns { get; private set; }

    public long BusRetries => _link.FailedAttempts;

    /// <inheritdoc cref="StallMeter.Recent"/>
    public TimeSpan? RecentStall => _link.RecentStall;

    /// <summary>Opens the port now, rather than at first use, or throws <see cref="BusException"/>.</summary>
    public void Connect() => _ = _link.Bus;

    /// <summary>Moves to a start, from which readings will come one period apart.</summary>
    public ClawReading Reset(ClawStart start, TimeSpan period, CancellationToken cancellationToken) =>
        Guarded(() => RunReset(start, period, cancellationToken));

    /// <summary>One group write, a wait, and one group read.</summary>
    public ClawReading Step(ImmutableArray<double> targets, CancellationToken cancellationToken)
    {
        if (_brokenBy is { } cause)
        {
            throw new WflGymException(ErrorReason.EpisodeAborted, cause);
        }

        return Guarded(() => RunStep(targets, cancellationToken));
    }

    /// <summary>
    /// Between calls: feeds the watchdog and watches for faults, and outside an episode sees to it that torque is off.
    /// </summary>
    public void Poll()
    {
        if (IsInEpisode && _unbegun is { } unbegun && _clock.Now - unbegun.Since >= _settings.RestAfter)
        {
            _unbegun = unbegun with { IsResting = true };
            _chain.TryRelease();
        }

        Guarded(() => IsInEpisode ? _monitor.Read() : WatchAtRest());
    }

    /// <summary>
    /// Ends the episode, so that a later step fails with <paramref name="cause"/>. Returns whether every servo
    /// confirmed that it is limp.
    /// </summary>
    public bool Release(string cause)
    {
        _brokenBy ??= cause;
        return _chain.TryRelease();
    }

    /// <summary>Leaves the servos fit for another program, and closes the port. Returns whether they heard.</summary>
    public bool HandBack()
    {
        using (_link)
        {
            return _chain.TryRestore();
        }
    }

    public void Dispose() => _link.Dispose();

    private static ClawReading Report(JointState[] joints, Dictionary<string, object?> diagnostics)
    {
        diagnostics["max_celsius"] = (long)joints.Max(joint => joint.Servo.Celsius);
        return new ClawReading([.. joints.Select(joint => joint.Angle)], [.. joints.Select(joint => joint.Speed)])
        {
            Currents = [.. joints.Select(joint => joint.Amps)],
            Diagnostics = diagnostics,
        };
    }

    private ClawReading RunReset(ClawStart start, TimeSpan period, CancellationToken cancellationToken)
    {
        _unbegun = null;
        var began = _clock.Now;
        int untanglesBefore = _reset.Untangles;
        Preflight.Run(cancellationToken);
        var joints = _reset.Run(start, cancellationToken);
        cancellationToken.ThrowIfCancellationRequested();
        _pacer = new Pacer(period);
        _brokenBy = null;
        _unbegun = new Unbegun(start, period, _clock.Now);
        var diagnostics = new Dictionary<string, object?>
        {
            ["reset_seconds"] = (_clock.Now - began).TotalSeconds,
            ["untangles"] = (long)(_reset.Untangles - untanglesBefore),
        };
        return Report(joints, diagnostics);
    }

    private ClawReading RunStep(ImmutableArray<double> targets, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (_unbegun is { IsResting: true } rested)
        {
            RunReset(rested.Start, rested.Period, cancellationToken);
        }

        _unbegun = null;
        long retriesBefore = BusRetries;
        _chain.SendGoals([.. targets.Select(WithinReach)]);
        _clock.SleepUntil(_pacer.Begin(_clock.Now), cancellationToken);
        var joints = _monitor.Read();
        var (period, isOverrun) = _pacer.End(_clock.Now);
        Steps++;
        Overruns += isOverrun ? 1 : 0;
        var diagnostics = new Dictionary<string, object?>
        {
            ["period_seconds"] = period?.TotalSeconds,
            ["action_delay_seconds"] = _pacer.ActionDelay?.TotalSeconds,
            ["overrun"] = isOverrun,
            ["bus_retries"] = BusRetries - retriesBefore,
        };
        return Report(joints, diagnostics);
    }

    private double WithinReach(double target, int joint)
    {
        double measured = _chain.Latest![joint].Angle;
        double reach = _settings.Limits.MaxStep;
        return Math.Clamp(target, measured - reach, measured + reach);
    }

    private JointState[] WatchAtRest()
    {
        var joints = _chain.Read();
        if (Array.Exists(joints, joint => joint.Servo.TorqueOn))
        {
            _chain.TryRelease();
        }

        _monitor.RequireCool(joints);
        return joints;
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
            Release(failed.Message);
            throw new WflGymException(ErrorReason.EpisodeAborted, failed.Message, failed);
        }
        catch (Exception exception)
        {
            Release(exception is WflGymException ? exception.Message : "The episode was interrupted. Reset the robot.");
            throw;
        }
    }

    /// <summary>An episode that has been reset, and has had no step.</summary>
    private sealed record Unbegun(ClawStart Start, TimeSpan Period, TimeSpan Since, bool IsResting = false);
}
