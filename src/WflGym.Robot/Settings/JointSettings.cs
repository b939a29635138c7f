using System.Collections.Immutable;
using WflGym.Dynamixel.Servos;

namespace WflGym.Robot.Settings;

/// <summary>One joint and its servo. Angles are in rad.</summary>
/// <param name="Name">For people.</param>
/// <param name="Id">On the bus.</param>
/// <param name="Models">Those that the servo may be.</param>
internal sealed record JointSettings(string Name, byte Id, ImmutableArray<ServoModel> Models)
{
    /// <summary>−1 if the angle rises as the servo's count falls.</summary>
    public int Direction { get; init; } = 1;

    /// <summary>
    /// Of its goals. A joint without them is not driven: episodes only sense it, though a reset may turn it.
    /// </summary>
    public AngleRange? Limits { get; init; }

    /// <summary>A reading outside this shows a wrong calibration. Null for a joint that turns freely.</summary>
    public AngleRange? Plausible { get; init; }

    /// <summary>An unpowered servo does not count turns, so its angle is taken within half a turn of this.</summary>
    public double Centre { get; init; }

    /// <summary>Its angle in the pose in which the robot is calibrated.</summary>
    public double CalibrationAngle { get; init; }

    public int PositionGain { get; init; }

    /// <summary>Its effort, as the current at a standstill.</summary>
    public double Milliamps { get; init; }

    /// <summary>The angle of a count, whatever its turn.</summary>
    public double AngleOf(int countFromZero)
    {
        double centre = Direction * Math.Round(Centre / ServoModel.RadiansPerCount);
        double counts = centre + Math.IEEERemainder(countFromZero - centre, ServoModel.CountsPerTurn);
        return Direction * counts * ServoModel.RadiansPerCount;
    }

    /// <summary>The count at angle 0, within one turn, given the count at another angle.</summary>
    public int ZeroCountFrom(int count, double angle) =>
        (count - (Direction * (int)Math.Round(angle / ServoModel.RadiansPerCount))) & (ServoModel.CountsPerTurn - 1);
}
