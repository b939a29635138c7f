using System.Collections.Immutable;
using WflGym.Dynamixel.Servos;

namespace WflGym.Robot.Settings;

/// <summary>A checked robot.toml. Arrays are in joint order; angles are in rad and speeds in rad/s.</summary>
internal sealed record RobotSettings
{
    // The factory's value. The valve is driven only to reset, where it must overcome its own friction.
    private const int ValveGain = 800;

    public required ClawRig Rig { get; init; }

    public ImmutableArray<int> AllJoints => Joints.Of(Rig);

    public required string Port { get; init; }

    public required int Baud { get; init; }

    public required TimeSpan ReplyTimeout { get; init; }

    public required TimeSpan Watchdog { get; init; }

    public required ImmutableArray<byte> Ids { get; init; }

    public required ImmutableArray<int> Directions { get; init; }

    /// <summary>Empty until the robot is calibrated.</summary>
    public required ImmutableArray<int> ZeroCounts { get; init; }

    /// <summary>How the servos counted when they were calibrated. Empty if the file does not say.</summary>
    public required ImmutableArray<ServoFrame> Frames { get; init; }

    /// <summary>The one model to accept, or null for every known one.</summary>
    public required ServoModel? Model { get; init; }

    public required int PositionGain { get; init; }

    public required int DerivativeGain { get; init; }

    public required ClawLimits Limits { get; init; }

    public required double Speed { get; init; }

    public required double FingerMilliamps { get; init; }

    public required double ValveMilliamps { get; init; }

    public required int MaxCelsius { get; init; }

    public required int ResumeCelsius { get; init; }

    public required ImmutableArray<double> ClearPose { get; init; }

    public required double ResetSpeed { get; init; }

    public required double ResetTolerance { get; init; }

    public required int UntangleAttempts { get; init; }

    /// <summary>How long a reset robot waits, powered, for its first step.</summary>
    public required TimeSpan RestAfter { get; init; }

    /// <summary>Such as "Servo 21 (finger 2 middle)".</summary>
    public string Name(int joint) => Invariant($"Servo {Ids[joint]} ({Joints.Name(joint)})");

    /// <summary>The angle of a count, whatever its turn, from −π to π.</summary>
    public double AngleOf(int joint, int count) =>
        Directions[joint]
        * Math.IEEERemainder(count - ZeroCounts[joint], ServoModel.CountsPerTurn)
        * ServoModel.RadiansPerCount;

    public int GainOf(int joint) => joint == Claw.Valve ? ValveGain : PositionGain;

    public double MilliampsOf(int joint) => joint == Claw.Valve ? ValveMilliamps : FingerMilliamps;
}
