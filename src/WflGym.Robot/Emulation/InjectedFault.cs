namespace WflGym.Robot.Emulation;

internal enum FaultKind
{
    /// <summary>Ends every fault that has a duration.</summary>
    None,
    LostReply,
    LostRequest,
    Late,
    Corrupt,
    Silent,
    Overheat,
    Overload,
    Reboot,
    Unplug,
    Jam,

    /// <summary>Hands hold every joint in the pose that calibration asks for.</summary>
    ZeroPose,
}

/// <summary>A fault for the emulated rig. What is left null takes the default of its kind.</summary>
internal sealed record InjectedFault(FaultKind Kind)
{
    /// <summary>The servo's id. By default a fault on the wire strikes any, and the others the second.</summary>
    public int? Servo { get; init; }

    /// <summary>How long it lasts. Infinity lasts until <see cref="FaultKind.None"/>.</summary>
    public double? Seconds { get; init; }

    /// <summary>How many packets it spoils: by default 1, or all within <see cref="Seconds"/>.</summary>
    public int? Count { get; init; }

    /// <summary>The chance that it spoils a given packet.</summary>
    public double Rate { get; init; } = 1;

    public double DelayMilliseconds { get; init; } = 50;

    /// <summary>The temperature that overheating starts from. The servo shuts itself down above 80 °C.</summary>
    public double Celsius { get; init; } = 85;

    public void Check(IReadOnlyList<byte> ids)
    {
        FormattableString? problem = this switch
        {
            _ when !Enum.IsDefined(Kind) => $"a known fault, but got number {(int)Kind}",
            { Servo: { } id } when !ids.Any(known => known == id) =>
                $"a servo among {string.Join(", ", ids)}, but got {id}",
            { Seconds: not (null or > 0) } => $"a duration above 0 seconds, but got {Seconds}",
            { Count: < 1 } => $"a count of at least 1, but got {Count}",
            { Rate: not (> 0 and <= 1) } => $"a rate above 0 and at most 1, but got {Rate}",
            { DelayMilliseconds: not (> 0 and <= 60_000) } =>
                $"a delay above 0 and at most 60000 ms, but got {DelayMilliseconds}",
            { Celsius: not (>= 30 and <= 150) } => $"a temperature from 30 to 150 °C, but got {Celsius}",
            _ => (FormattableString?)null,
        };
        if (problem is not null)
        {
            throw WflGymException.Invalid(
                $"Expected {Invariant(problem)}. Nothing was injected; correct it and try again."
            );
        }
    }
}
