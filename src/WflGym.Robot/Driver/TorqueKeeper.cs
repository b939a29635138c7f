using WflGym.Dynamixel.Bus;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>
/// What becomes of the torque outside an episode: it goes off, or holds the robot until that can be parked.
/// </summary>
internal sealed class TorqueKeeper(
    RobotSettings settings,
    ServoChain chain,
    SafetyMonitor monitor,
    IResetRoutine routine,
    Clock clock
)
{
    // Whether powered servos are left so. Those that a killed server left holding are, until a reset.
    private bool _isHolding = settings.SafeState == SafeState.Hold;
    private TimeSpan? _parkAt;
    private volatile bool _isParking;

    /// <summary>Other threads may read it.</summary>
    public bool IsParking => _isParking;

    /// <summary>A reset begins, and takes over whatever is powered.</summary>
    public void Yield()
    {
        _isHolding = false;
        _parkAt = null;
    }

    /// <summary>After a stop or a fault. Returns whether every servo confirmed the safe state.</summary>
    public bool MakeSafe()
    {
        if (settings.SafeState == SafeState.Hold)
        {
            return Hold(settings.RestAfter);
        }

        Yield();
        return chain.TryRelease();
    }

    /// <summary>
    /// After an orderly end, where a robot that could fall first waits for the next reset, and then parks.
    /// </summary>
    /// <param name="wasMoving">Whether it ends a reset or an episode.</param>
    /// <param name="patience">How long it waits; by default as its file says.</param>
    public bool Pause(bool wasMoving, TimeSpan? patience = null) =>
        settings.HasRestPose && (wasMoving || _isHolding) ? Hold(patience ?? settings.RestAfter) : MakeSafe();

    /// <summary>A person has been at the robot, so it stays as it is until a reset.</summary>
    public void CancelParking() => _parkAt = null;

    /// <summary>Reads the servos between episodes, and sees to it that they stay limp or go on holding.</summary>
    public JointState[] Watch(bool mayMove, CancellationToken cancellationToken)
    {
        var joints = chain.Read();
        if (Array.Exists(joints, joint => joint.Servo.TorqueOn))
        {
            // A servo that holds goes on heating.
            bool isHot = Array.Exists(joints, joint => joint.Servo.Celsius >= settings.MaxCelsius);
            KeepPowered(shouldPark: mayMove && (isHot || clock.Now >= _parkAt), cancellationToken);
        }

        monitor.RequireCool(joints);
        return joints;
    }

    /// <summary>Parks if it must and may, and returns whether the torque can now be released.</summary>
    public bool PrepareToLeave(bool mayMove, CancellationToken cancellationToken)
    {
        if (!settings.HasRestPose)
        {
            return true;
        }

        try
        {
            if (Array.Exists(chain.Read(), joint => joint.Servo.TorqueOn))
            {
                KeepPowered(shouldPark: mayMove, cancellationToken);
                return mayMove || settings.SafeState == SafeState.Release;
            }

            return true;
        }
        catch (Exception failure) when (failure is WflGymException or BusException or OperationCanceledException)
        {
            MakeSafe();
            return settings.SafeState == SafeState.Release;
        }
    }

    private bool Hold(TimeSpan patience)
    {
        if (!_isHolding)
        {
            _isHolding = true;
            _parkAt = clock.Now + patience;
        }

        return chain.TryHold();
    }

    private void KeepPowered(bool shouldPark, CancellationToken cancellationToken)
    {
        if (!_isHolding)
        {
            chain.TryRelease();
        }
        else if (chain.TryHold() && shouldPark)
        {
            Park(cancellationToken);
        }
    }

    private void Park(CancellationToken cancellationToken)
    {
        Yield();
        _isParking = true;
        monitor.ToleratesHeat = true;
        try
        {
            routine.Park(cancellationToken);
            chain.TryRelease();
        }
        catch (WflGymException fault) when (fault.Reason != ErrorReason.OperatorRequired)
        {
            throw Faults.NeedsOperator($"The robot could not reach its rest pose. {fault.Message}");
        }
        finally
        {
            monitor.ToleratesHeat = false;
            _isParking = false;
        }
    }
}
