using WflGym.Files;

namespace WflGym.Robot.Control;

/// <summary>Why the robot must not move until a person clears it. An emergency stop is also kept in a file, so that a restart does not clear it.</summary>
/// <param name="path">The file, or null to keep it in memory only.</param>
internal sealed class Latch(string? path)
{
    public WflGymException? Cause { get; private set; } =
        File.Exists(path) ? Stop("before the server last restarted") : null;

    public static WflGymException Stop(string circumstances) =>
        new(
            ErrorReason.EmergencyStop,
            $"The emergency stop was pressed {circumstances}. When it is safe, run `wflgym robot clear`."
        );

    /// <summary>Keeps the first cause, unless an emergency stop outranks it.</summary>
    public void Set(WflGymException cause)
    {
        if (Cause is null || (cause.Reason == ErrorReason.EmergencyStop && Cause.Reason != ErrorReason.EmergencyStop))
        {
            Cause = cause;
        }
    }

    public void Clear() => Cause = null;

    /// <summary>Makes the file agree with <see cref="Cause"/>. Returns a warning if it cannot.</summary>
    public string? Save()
    {
        try
        {
            if (path is not null && Cause is { Reason: ErrorReason.EmergencyStop } stop)
            {
                AtomicFile.Write(path, stop.Message + "\n");
            }
            else if (File.Exists(path))
            {
                File.Delete(path);
            }

            return null;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return $"Could not update {path}, so a restart of the server will not know the state of the emergency stop: {exception.Message}";
        }
    }
}
