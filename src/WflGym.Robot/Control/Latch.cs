namespace WflGym.Robot.Control;

/// <summary>Why the robot must not move until a person clears it.</summary>
/// <param name="recorded">The text of the stop file that the last server left, or null for none.</param>
internal sealed class Latch(string? recorded)
{
    private const string Pressed = "The emergency stop was pressed";
    private const string Earlier = "before the server last restarted";
    private const string Called = "A person was called for";

    public WflGymException? Cause { get; private set; } = recorded is null ? null : Restore(recorded);

    /// <summary>The text from which a later server restores the cause; null if there is none.</summary>
    public string? Record =>
        Cause?.Reason == ErrorReason.OperatorRequired ? $"{Called}: {Cause.Message}" : Cause?.Message;

    public static WflGymException Stop(string circumstances) =>
        new(ErrorReason.EmergencyStop, $"{Pressed} {circumstances}. When it is safe, run `wflgym robot clear`.");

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

    // The text may be missing, as on a full disk. That counts as the graver cause.
    private static WflGymException Restore(string text) =>
        text.StartsWith(Called, StringComparison.Ordinal)
            ? new(ErrorReason.OperatorRequired, $"{Called} {Earlier}{text[Called.Length..].TrimEnd()}")
            : Stop(Earlier);
}
