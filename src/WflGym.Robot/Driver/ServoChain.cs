using System.Collections.Immutable;
using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Driver;

/// <summary>
/// The servos as joints. Every goal and every torque-on passes through here, which is what keeps them within the
/// limits.
/// </summary>
internal sealed partial class ServoChain(RobotSettings settings, ServoLink link)
{
    // About 2°: a goal this near the shaft causes no jump.
    private const int HarmlessCounts = 24;

    // All of RAM that shapes motion in our mode. The velocity gains and Goal Velocity act in velocity mode only.
    private static readonly Register[] Shaping =
    [
        PositionPGain,
        PositionIGain,
        PositionDGain,
        Feedforward1stGain,
        Feedforward2ndGain,
        ProfileAcceleration,
        ProfileVelocity,
        GoalPwm,
        GoalCurrent,
    ];

    // The goal that each joint must hold, or null while its torque is off.
    private readonly int?[] _goals = new int?[settings.Ids.Length];

    // Each powered joint's count at angle 0, in the turn where it was powered.
    private readonly int[] _origins = new int[settings.Ids.Length];

    // Each powered joint's Goal Current or Goal PWM.
    private readonly int[] _caps = new int[settings.Ids.Length];

    // What those registers held before the first torque-on.
    private int[][]? _found;
    private int[] _velocityLimits = [];

    /// <summary>The last whole reading. Other threads may read it.</summary>
    public JointState[]? Latest { get; private set; }

    private int WatchdogCounts => (int)settings.Watchdog.TotalMilliseconds / ServoModel.WatchdogMillisecondsPerCount;

    public int? GoalOf(int joint) => _goals[joint];

    /// <summary>Of a powered joint.</summary>
    public double GoalAngleOf(int joint) => AngleFromOrigin(joint, _goals[joint]!.Value);

    public int EffortCapOf(int joint) => _caps[joint];

    public ServoModel ModelOf(int joint) => link.Models[joint];

    /// <summary>One group read.</summary>
    public JointState[] Read()
    {
        var models = link.Models;
        var servos = link.Bus.ReadAll(settings.Ids);
        Latest = [.. settings.AllJoints.Select(joint => StateOf(joint, servos[joint], models[joint]))];
        return Latest;
    }

    /// <summary>One group write of the driven joints' goals. The next reading shows whether it arrived.</summary>
    public void SendGoals(IReadOnlyList<double> angles)
    {
        _isHeld = false;
        foreach (var (index, joint) in settings.Driven.Index())
        {
            _goals[joint] = CountOf(joint, angles[index]);
        }

        link.Bus.Send(GoalPosition, Each(settings.Driven, joint => _goals[joint]!.Value));
    }

    /// <summary>Sets goals, and confirms them.</summary>
    public void WriteGoals(ImmutableArray<int> joints, Func<int, double> angle)
    {
        _isHeld = false;
        link.Bus.Write(GoalPosition, Each(joints, joint => CountOf(joint, angle(joint))));
        foreach (int joint in joints)
        {
            _goals[joint] = CountOf(joint, angle(joint));
        }
    }

    public void LimitSpeed(ImmutableArray<int> joints, double speed) =>
        link.Bus.Write(ProfileVelocity, Each(joints, joint => ProfileCounts(joint, speed)));

    /// <summary>
    /// Turns torque on at the reset's speed, with each joint held where it stands, or at its limit if it stands beyond
    /// that. One that an earlier server left holding is set up likewise.
    /// </summary>
    public void Power(ImmutableArray<int> wanted, CancellationToken cancellationToken)
    {
        ImmutableArray<int> joints = [.. wanted.Where(joint => _goals[joint] is null || _adopted.Contains(joint))];
        if (joints.IsEmpty)
        {
            return;
        }

        ImmutableArray<int> powered = [.. settings.AllJoints.Where(joint => _goals[joint] is not null)];
        _found ??= Array.ConvertAll(Shaping, ReadWhereUsed);
        _velocityLimits = link.Read(VelocityLimit);
        int[] fullPwm = link.Read(PwmLimit);
        int[] ceilings = ReadWhereUsed(CurrentLimit);
        foreach (int joint in joints)
        {
            int cap = (int)(settings.Joints[joint].Milliamps / ModelOf(joint).MilliampsPerCapCount);
            _caps[joint] = Math.Min(cap, CapsCurrent(joint) ? ceilings[joint] : fullPwm[joint]);
        }

        // A tripped watchdog locks the goals until 0 is written.
        Set(BusWatchdog, _ => 0);
        Set(BusWatchdog, _ => WatchdogCounts);

        // Another program or a restart may have left anything in these.
        Set(PositionPGain, joint => settings.Joints[joint].PositionGain);
        Set(PositionIGain, _ => 0);
        Set(PositionDGain, _ => settings.DerivativeGain);
        Set(Feedforward1stGain, _ => 0);
        Set(Feedforward2ndGain, _ => 0);
        Set(ProfileAcceleration, _ => 0);
        Set(ProfileVelocity, joint => ProfileCounts(joint, settings.ResetSpeed));
        Set(GoalPwm, joint => CapsCurrent(joint) ? fullPwm[joint] : _caps[joint]);
        Set(GoalCurrent, EffortCapOf);
        var standing = ForgetOldGoals(joints);
        Set(TorqueEnable, _ => 1);

        // The manual does not promise that torque-on keeps the cap.
        Set(GoalCurrent, EffortCapOf);
        link.Bus.Write(GoalPwm, Each([.. joints.Where(joint => !CapsCurrent(joint))], EffortCapOf));
        WriteGoals(joints, joint => standing[joint].Angle);
        _adopted.ExceptWith(joints);

        void Set(Register register, Func<int, int> value)
        {
            // Other joints may be powered, and a stop must not wait for all of these writes.
            cancellationToken.ThrowIfCancellationRequested();
            link.Bus.Write(register, Each(Using(register, joints), value));

            // Nor must their watchdogs, which may count only packets that name them.
            if (!powered.IsEmpty)
            {
                link.Bus.Send(BusWatchdog, Each(powered, _ => WatchdogCounts));
            }
        }
    }

    public void Release(ImmutableArray<int> joints)
    {
        link.Bus.Write(TorqueEnable, Each(joints, _ => 0));
        foreach (int joint in joints)
        {
            _goals[joint] = null;
        }
    }

    /// <inheritdoc cref="ServoLink.TryRelease"/>
    public bool TryRelease()
    {
        Array.Clear(_goals);
        _adopted.Clear();
        return link.TryRelease();
    }

    /// <summary>
    /// Disarms the watchdog, which would reject the next program's goals, and puts back the gains and caps. A servo
    /// that may still be powered keeps them all.
    /// </summary>
    public bool TryRestore()
    {
        if (_found is null || !TryRelease())
        {
            return false;
        }

        try
        {
            link.Bus.Write(BusWatchdog, Each(settings.AllJoints, _ => 0));
            foreach (var (register, values) in Shaping.Zip(_found))
            {
                link.Bus.Write(register, Each(Using(register, settings.AllJoints), joint => values[joint]));
            }

            return true;
        }
        catch (BusException)
        {
            return false;
        }
    }

    private static double ToCounts(double angle) => angle / ServoModel.RadiansPerCount;

    private static bool HoldsHarmlessGoal(ServoReading servo, int written) =>
        servo.Goal == written || Math.Abs(servo.Goal - servo.Position) <= HarmlessCounts;

    private bool CapsCurrent(int joint) => ModelOf(joint).Series.CapsCurrent;

    // An XL430 has no registers for current, and the other servos that are capped by PWM ignore theirs.
    private ImmutableArray<int> Using(Register register, ImmutableArray<int> joints) =>
        register == GoalCurrent || register == CurrentLimit ? [.. joints.Where(CapsCurrent)] : joints;

    /// <summary>In joint order, with 0 for a servo that does not use the register.</summary>
    private int[] ReadWhereUsed(Register register)
    {
        var joints = Using(register, settings.AllJoints);
        int[] values = joints.IsEmpty ? [] : link.Bus.Read(register, [.. joints.Select(joint => settings.Ids[joint])]);
        return [.. settings.AllJoints.Select(joint => joints.Contains(joint) ? values[joints.IndexOf(joint)] : 0)];
    }

    private void SetOrigin(int joint, JointState state)
    {
        int fromZero = settings.Joints[joint].Direction * (int)Math.Round(ToCounts(state.Angle));
        _origins[joint] = state.Servo.Position - fromZero;
    }

    private double AngleFromOrigin(int joint, int count) =>
        settings.Joints[joint].Direction * (count - _origins[joint]) * ServoModel.RadiansPerCount;

    // Never 0, which would mean no limit. Old firmware refuses more than the Velocity Limit.
    private int ProfileCounts(int joint, double speed) =>
        Math.Max(1, Math.Min((int)(speed / ServoModel.RadiansPerSecondPerCount), _velocityLimits[joint]));

    private JointState StateOf(int joint, ServoReading servo, ServoModel model)
    {
        // A powered joint is not wrapped, so that a count which leaps a whole turn shows as a wild angle.
        int direction = settings.Joints[joint].Direction;
        double angle = _goals[joint] is null
            ? settings.AngleOf(joint, servo.Position)
            : AngleFromOrigin(joint, servo.Position);
        double speed = direction * servo.Velocity * ServoModel.RadiansPerSecondPerCount;
        double amps = direction * servo.Current * model.MilliampsPerCount / 1000;
        return new JointState(angle, speed, amps, servo);
    }

    // Some servos keep a goal written while torque is off, and others overwrite it with their position. Either outcome
    // is safe; an old goal is not.
    private JointState[] ForgetOldGoals(ImmutableArray<int> joints)
    {
        var standing = Read();
        foreach (int joint in joints)
        {
            SetOrigin(joint, standing[joint]);
        }

        for (int attempt = 0; attempt < Exchanger.Attempts; attempt++)
        {
            link.Bus.Send(GoalPosition, Each(joints, StandingGoal));
            var now = Read();
            if (joints.All(joint => HoldsHarmlessGoal(now[joint].Servo, StandingGoal(joint))))
            {
                return standing;
            }
        }

        throw Faults.Passing($"A servo kept an old goal, so torque stays off. Check the cables.");

        int StandingGoal(int joint) => CountOf(joint, standing[joint].Angle);
    }

    private int CountOf(int joint, double angle)
    {
        double counts = Math.Round(ToCounts(angle));
        if (settings.Joints[joint].Limits is { } limits)
        {
            // Rounded inward, so that no whole count lies outside the limits.
            double lowest = Math.Ceiling(ToCounts(limits.Low));
            double highest = Math.Floor(ToCounts(limits.High));
            counts = Math.Clamp(counts, lowest, highest);
        }

        return _origins[joint] + (settings.Joints[joint].Direction * checked((int)counts));
    }

    private IEnumerable<(byte Id, int Value)> Each(ImmutableArray<int> joints, Func<int, int> value) =>
        joints.Select(joint => (settings.Ids[joint], value(joint)));
}
