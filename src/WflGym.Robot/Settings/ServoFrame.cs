using WflGym.Dynamixel.Servos;

namespace WflGym.Robot.Settings;

/// <summary>The settings in a servo's EEPROM that decide which count it gives for an angle.</summary>
/// <param name="HomingOffset">What it adds to its count.</param>
/// <param name="IsReversed">Drive Mode's reverse bit.</param>
internal readonly record struct ServoFrame(int HomingOffset, bool IsReversed)
{
    /// <summary>Whether a count means another angle in mode 3, a new servo's, than in the driver's mode.</summary>
    public bool DependsOnMode => OffsetIgnoredIn(OperatingMode.Position) % ServoModel.CountsPerTurn != 0;

    public static ServoFrame Of(int homingOffset, int driveMode) =>
        new(homingOffset, ((DriveModes)driveMode).HasFlag(DriveModes.Reverse));

    /// <summary>What to add to a count read in this mode, to get the one that the driver would read.</summary>
    public int OffsetIgnoredIn(OperatingMode mode) => HomingOffset - ServoModel.OffsetInForce(HomingOffset, mode);

    public override string ToString() =>
        Invariant($"Homing Offset {HomingOffset} and Reverse Mode {(IsReversed ? "on" : "off")}");
}
