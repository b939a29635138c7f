using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Driver;

/// <summary>The ten servos as joints. Every goal and every torque-on passes through here, which is what keeps them within the limits.</summary>
internal sealed class ServoChain(RobotSettings settings, ServoLink link)
{
    // The factory's value. The valve is driven only to reset, where it must overcome its own friction.
    private const int ValveGain = 800;

    // About 2°: a goal this near the shaft causes no jump.
    private const int HarmlessCounts = 24;

    // The goal that each joint must hold, or null while its torque is off.
    private readonly int?[] _goals = new int?[Claw.Joints];

    // Each powered joint's count at angle 0, in the turn where it was powered.
    private readonly int[] _origins = new int[Claw.Joints];

    /// <summary>The last whole reading. Other threads may read it.</summary>
    public JointState[]? Latest { get; private set; }

    public int? GoalOf(int joint) => _goals[joint];

    /// <summary>One group read.</summary>
    public JointState[] Read()
    {
        var models = link.Models;
        return Latest = [
            .. link
                .Bus.ReadAll(settings.Ids)
                .Select(
                    (servo, joint) =>
                    {
                        // A powered joint is not wrapped, so that a count which leaps a whole turn shows as a wild angle.
                        int direction = settings.Directions[joint];
                        double angle = _goals[joint] is null
                            ? settings.AngleOf(joint, servo.Position)
                            : direction * (servo.Position - _origins[joint]) * ServoModel.RadiansPerCount;
                        return new JointState(
                            angle,
                            direction * servo.Velocity * ServoModel.RadiansPerSecondPerCount,
                            direction * servo.Current * models[joint].MilliampsPerCount / 1000,
                            servo
                        );
                    }
                ),
        ];
    }

    /// <summary>One group write of the fingers' goals. The next reading shows whether it arrived.</summary>
    public void SendGoals(IReadOnlyList<double> angles)
    {
        foreach (int joint in Joints.Fingers)
        {
            _goals[joint] = CountOf(joint, angles[joint]);
        }

        link.Bus.Send(GoalPosition, Each(Joints.Fingers, joint => _goals[joint]!.Value));
    }

    /// <summary>Sets goals, and confirms them.</summary>
    public void WriteGoals(ImmutableArray<int> joints, Func<int, double> angle)
    {
        link.Bus.Write(GoalPosition, Each(joints, joint => CountOf(joint, angle(joint))));
        foreach (int joint in joints)
        {
            _goals[joint] = CountOf(joint, angle(joint));
        }
    }

    public void LimitSpeed(ImmutableArray<int> joints, double speed) =>
        link.Bus.Write(
            ProfileVelocity,
            Each(joints, _ => Math.Max(1, (int)(speed / ServoModel.RadiansPerSecondPerCount)))
        );

    /// <summary>Turns torque on at the reset's speed, with each joint held where it stands, or at its limit if it stands beyond that.</summary>
    public void Power(ImmutableArray<int> wanted, CancellationToken cancellationToken)
    {
        ImmutableArray<int> joints = [.. wanted.Where(joint => _goals[joint] is null)];
        if (joints.IsEmpty)
        {
            return;
        }

        // A tripped watchdog locks the goals until 0 is written.
        var (bus, ids) = (link.Bus, joints.Select(joint => settings.Ids[joint]).ToArray());
        bus.Write(BusWatchdog, Each(joints, _ => 0));
        bus.Write(
            BusWatchdog,
            Each(joints, _ => (int)settings.Watchdog.TotalMilliseconds / ServoModel.WatchdogMillisecondsPerCount)
        );
        bus.Write(PositionPGain, Each(joints, joint => joint == Claw.Valve ? ValveGain : settings.PositionGain));
        bus.Write(
            GoalCurrent,
            joints.Zip(bus.Read(CurrentLimit, ids), (joint, ceiling) =>
                (settings.Ids[joint], Math.Min(ceiling, CurrentCap(joint)))
            )
        );
        LimitSpeed(joints, settings.ResetSpeed);
        var standing = ForgetOldGoals(joints);
        cancellationToken.ThrowIfCancellationRequested();
        bus.Write(TorqueEnable, Each(joints, _ => 1));
        WriteGoals(joints, joint => standing[joint].Angle);
    }

    public void ReleaseValve()
    {
        link.Bus.Write(TorqueEnable, Each(Joints.Valve, _ => 0));
        _goals[Claw.Valve] = null;
    }

    /// <inheritdoc cref="ServoLink.TryRelease"/>
    public bool TryRelease()
    {
        Array.Clear(_goals);
        return link.TryRelease();
    }

    // Some servos keep a goal written while torque is off, and others overwrite it with their position. Either outcome is safe; an old goal is not.
    private JointState[] ForgetOldGoals(ImmutableArray<int> joints)
    {
        var standing = Read();
        foreach (int joint in joints)
        {
            _origins[joint] =
                standing[joint].Servo.Position
                - (int)Math.Round(settings.Directions[joint] * standing[joint].Angle / ServoModel.RadiansPerCount);
        }

        for (int attempt = 0; attempt < Exchanger.Attempts; attempt++)
        {
            link.Bus.Send(GoalPosition, Each(joints, joint => CountOf(joint, standing[joint].Angle)));
            var now = Read();
            if (
                joints.All(joint =>
                    now[joint].Servo is var servo
                    && (
                        servo.Goal == CountOf(joint, standing[joint].Angle)
                        || Math.Abs(servo.Goal - servo.Position) <= HarmlessCounts
                    )
                )
            )
            {
                return standing;
            }
        }

        throw Faults.Passing($"A servo kept an old goal, so torque stays off. Check the cables.");
    }

    private int CurrentCap(int joint) =>
        (int)(
            (joint == Claw.Valve ? settings.ValveMilliamps : settings.FingerMilliamps)
            / link.Models[joint].MilliampsPerCount
        );

    private int CountOf(int joint, double angle)
    {
        double counts = Math.Round(angle / ServoModel.RadiansPerCount);
        if (joint != Claw.Valve)
        {
            counts = Math.Clamp(
                counts,
                Math.Ceiling(settings.Limits.Low[joint] / ServoModel.RadiansPerCount),
                Math.Floor(settings.Limits.High[joint] / ServoModel.RadiansPerCount)
            );
        }

        return _origins[joint] + (settings.Directions[joint] * checked((int)counts));
    }

    private IEnumerable<(byte Id, int Value)> Each(ImmutableArray<int> joints, Func<int, int> value) =>
        joints.Select(joint => (settings.Ids[joint], value(joint)));
}
