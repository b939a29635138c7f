using System.Collections.Immutable;

namespace WflGym.Robot.Settings;

/// <summary>What a robot does at a stop or a fault.</summary>
internal enum SafeState
{
    /// <summary>The torque goes off.</summary>
    Release,

    /// <summary>The servos keep the pose that they have.</summary>
    Hold,
}

/// <summary>A checked robot's file. Arrays are in joint order; angles are in rad and speeds in rad/s.</summary>
internal sealed record RobotSettings
{
    public required IRig Rig { get; init; }

    public required ImmutableArray<JointSettings> Joints
    {
        get;
        init
        {
            field = value;
            Ids = [.. value.Select(joint => joint.Id)];
            AllJoints = [.. Enumerable.Range(0, value.Length)];
            Driven = [.. AllJoints.Where(joint => value[joint].Limits is not null)];
        }
    }

    public ImmutableArray<byte> Ids { get; private init; }

    public ImmutableArray<int> AllJoints { get; private init; }

    /// <summary>The joints that take a target at each step.</summary>
    public ImmutableArray<int> Driven { get; private init; }

    public SafeState SafeState { get; init; }

    /// <summary>Whether it must reach a rest pose before any planned release.</summary>
    public bool HasRestPose { get; init; }

    public required string Port { get; init; }

    public required int Baud { get; init; }

    public required TimeSpan ReplyTimeout { get; init; }

    public required TimeSpan Watchdog { get; init; }

    /// <summary>Empty until the robot is calibrated.</summary>
    public required ImmutableArray<int> ZeroCounts { get; init; }

    /// <summary>How the servos counted when they were calibrated. Empty if the file does not say.</summary>
    public required ImmutableArray<ServoFrame> Frames { get; init; }

    public required int DerivativeGain { get; init; }

    /// <summary>How far a goal may lie from the measured angle.</summary>
    public required double MaxStep { get; init; }

    public required double Speed { get; init; }

    public required int MaxCelsius { get; init; }

    public required int ResumeCelsius { get; init; }

    public required double ResetSpeed { get; init; }

    public required double ResetTolerance { get; init; }

    /// <summary>How long a powered robot waits for a step or a reset.</summary>
    public required TimeSpan RestAfter { get; init; }

    /// <summary>Such as "Servo 21 (elbow)".</summary>
    public string Name(int joint) => Invariant($"Servo {Ids[joint]} ({Joints[joint].Name})");

    public double AngleOf(int joint, int count) => Joints[joint].AngleOf(count - ZeroCounts[joint]);
}
