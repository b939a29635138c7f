namespace WflGym.Dynamixel.Servos;

/// <summary>What some models of servo have in common, from the ROBOTIS e-Manual.</summary>
/// <param name="CapsCurrent">
/// Whether it runs in current-based position mode. Otherwise it runs in extended position mode, and Goal PWM caps its
/// effort.
/// </param>
/// <param name="UnitPositionGain">
/// The Position P Gain at which a count of error asks for a count of current or PWM.
/// </param>
/// <param name="RatedCelsius">The top of its operating range.</param>
/// <param name="OldestFirmware">The first that the driver can run.</param>
/// <param name="FirmwareNeed">What older firmware lacks.</param>
/// <param name="FastestBaud">In bits per second.</param>
internal sealed record ServoSeries(
    bool CapsCurrent,
    double UnitPositionGain,
    int RatedCelsius,
    int OldestFirmware,
    string FirmwareNeed,
    int FastestBaud
)
{
    /// <summary>XM430 and XH430.</summary>
    public static ServoSeries X430 { get; } = new(CapsCurrent: true, 128, 80, 38, "the bus watchdog", 4_500_000);

    /// <summary>It has no current sensor, and so no modes that use one.</summary>
    public static ServoSeries XL430 { get; } = X430 with { CapsCurrent = false, RatedCelsius = 72 };

    /// <summary>
    /// XL330 and XC330. They do have a current-based mode, but the manual promises no speed limit in it, and their
    /// current is the supply's, which is no measure of torque. The manual gives 128 for the gain, and recordings of a
    /// real XL330 show 256.
    /// </summary>
    public static ServoSeries X330 { get; } =
        new(CapsCurrent: false, 256, 60, 53, "a reading's 23 indirect addresses", 4_000_000);

    /// <summary>Both modes count turns, and ignore the servo's own position limits.</summary>
    public OperatingMode Mode => CapsCurrent ? OperatingMode.CurrentBasedPosition : OperatingMode.ExtendedPosition;

    /// <summary>The goal that bounds its torque.</summary>
    public Register EffortCap => CapsCurrent ? ControlTable.GoalCurrent : ControlTable.GoalPwm;

    /// <summary>The setting that bounds <see cref="EffortCap"/>.</summary>
    public Register EffortLimit => CapsCurrent ? ControlTable.CurrentLimit : ControlTable.PwmLimit;
}
