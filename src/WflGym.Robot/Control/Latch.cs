namespace WflGym.Robot.Control;

/// <summary>Why the robot must not move until a person clears it.</summary>
/// <param name="wasStopped">Whether the server ended with the emergency stop pressed.</param>
internal sealed class Latch(bool wasStopped)
{
    public WflGymException? Cause { get; private set; } = wasStopped ? Stop("before the server last restarted") : null;

    public static WflGymException Stop(string circumstances) =>
        new(
            ErrorReason.EmergencyStop,
            $"The emergency stop was pressed {circumstances}. When it is safe, run `wflgym robot clear`."
        );

    /// <summary>Keeps the first cause, unless an emergency stop outranks it. Returns the one that it keeps.</summary>
    public WflGymException Set(WflGymException cause)
    {
        if (Cause is null || (cause.Reason == ErrorReason.EmergencyStop && Cause.Reason != ErrorReason.EmergencyStop))
        {
            Cause = cause;
        }

        return Cause;
    }

    public void Clear() => Cause = null;
}
