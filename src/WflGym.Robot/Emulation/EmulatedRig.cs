using System.Collections.Immutable;
using WflGym.Dynamixel.Emulation;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Emulation;

/// <summary>
/// Emulated servos that drive a robot's model, wired as its file says. The caller supplies the time, and makes one call
/// at a time.
/// </summary>
internal sealed class EmulatedRig : IDisposable
{
    private const double DefaultSeconds = 5;
    private const double CoolingSeconds = 30;
    private const double StillSpeed = 1e-3;
    private const double StillTorque = 1e-4;
    private const double MostTorque = 5;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(2.5);
    private static readonly TimeSpan RestAfter = TimeSpan.FromMilliseconds(200);

    private readonly RobotSettings _settings;
    private readonly DrivenJoints _joints;
    private readonly TimeSpan?[] _jammedUntil;
    private readonly (double Lowest, double Highest)[] _goals;
    private TimeSpan _now;
    private TimeSpan _lastMovedAt;
    private TimeSpan _unpluggedUntil;
    private long _goalWrites;
    private long _packets;

    /// <param name="settings">Calibrated. Each servo is the first model that its joint accepts.</param>
    /// <param name="behaviour">What the servos' goals do while torque is off.</param>
    /// <param name="seed">Decides which packets and bits the random faults strike.</param>
    /// <param name="friction">The dry friction of each servo's gears, in N·m; null for its model's.</param>
    public EmulatedRig(RobotSettings settings, TorqueOnBehaviour behaviour, int seed = 0, double? friction = null)
    {
        _settings = settings;
        var models = settings.Joints.Select(joint => joint.Models[0]);
        _joints = settings.Rig.CreateMechanics([
            .. models.Select(model => model with { GearFriction = friction ?? model.GearFriction }),
        ]);
        _jammedUntil = new TimeSpan?[settings.Joints.Length];
        _goals = new (double, double)[settings.Joints.Length];
        Servos =
        [
            .. settings.Joints.Select(
                (joint, index) =>
                    new EmulatedServo(joint.Id, settings.Baud, behaviour, ShaftAngle(index), joint.Models[0])
            ),
        ];
        Bus = new EmulatedBus(Servos, seed);
        Bus.RequestSent += Count;
        foreach (int joint in settings.AllJoints)
        {
            double nearest = settings.Joints[joint].Limits?.Clamp(0) ?? 0;
            _goals[joint] = (nearest, nearest);
            Servos[joint].GoalWritten += count => NoteGoal(joint, count);
        }
    }

    public ImmutableArray<EmulatedServo> Servos { get; }

    public EmulatedBus Bus { get; }

    public bool IsPlugged => _now >= _unpluggedUntil;

    /// <summary>Nothing moves, so physics is skipped and the caller may sleep for longer.</summary>
    public bool IsAtRest => _now - _lastMovedAt > RestAfter;

    public RigStatus Status => new([.. _settings.AllJoints.Select(StatusOf)], _goalWrites, _packets);

    public void AdvanceTo(TimeSpan now)
    {
        for (; _now + Tick <= now; _now += Tick)
        {
            for (int joint = 0; joint < Servos.Length; joint++)
            {
                Drive(joint);
            }

            if (!IsAtRest)
            {
                _joints.Advance(Tick);
            }
        }
    }

    /// <summary>Moves a joint by hand.</summary>
    public void Place(int joint, double angle)
    {
        _joints.Place(joint, angle);
        _lastMovedAt = _now;
    }

    public void Inject(InjectedFault fault)
    {
        fault.Check(_settings.Ids);
        int joint = fault.Servo is { } id ? _settings.Ids.IndexOf((byte)id) : Math.Min(1, Servos.Length - 1);
        switch (fault.Kind)
        {
            case FaultKind.None:
                EndFaults();
                break;
            case FaultKind.Overheat:
                Servos[joint].Motor.Heat(fault.Celsius, fault.Seconds ?? CoolingSeconds);
                break;
            case FaultKind.Overload:
                Servos[joint].Fail(HardwareErrors.Overload);
                break;
            case FaultKind.Reboot:
                Servos[joint].Reboot();
                break;
            case FaultKind.Unplug:
                _unpluggedUntil = After(fault.Seconds ?? DefaultSeconds);
                Bus.Disconnect();
                break;
            case FaultKind.Jam:
                Jam(joint, fault);
                break;
            case FaultKind.ZeroPose:
                foreach (int each in _settings.AllJoints)
                {
                    Place(each, _settings.Joints[each].CalibrationAngle);
                    Jam(each, fault);
                }

                break;
            case FaultKind.Silent:
                var end = After(fault.Seconds ?? DefaultSeconds);
                Bus.Faults.Add(new LineFault(LineFaultKind.Silent) { Id = _settings.Ids[joint], Until = end });
                break;
            default:
                Bus.Faults.Add(PacketFault(fault));
                break;
        }
    }

    public void Dispose() => _joints.Dispose();

    private RigStatus.Servo StatusOf(int joint)
    {
        var servo = Servos[joint];
        return new RigStatus.Servo(
            servo.Id,
            servo.TorqueOn,
            WatchdogTripped: servo.Memory[ControlTable.BusWatchdog] < 0,
            _joints.AngleOf(joint),
            servo.Motor.Celsius,
            _goals[joint].Lowest,
            _goals[joint].Highest
        )
        {
            Goal = AngleOfCount(joint, servo.Memory[ControlTable.GoalPosition]),
        };
    }

    private void Jam(int joint, InjectedFault fault)
    {
        _jammedUntil[joint] = After(fault.Seconds ?? DefaultSeconds);
        _joints.SetJammed(joint, true);
    }

    private void Count(Packet request)
    {
        _packets++;
        bool isAtGoal = request.Parameters.AsSpan().StartsWith(Requests.Word(ControlTable.GoalPosition.Address));
        if (request.Instruction == Instruction.SyncWrite && isAtGoal)
        {
            _goalWrites++;
        }
    }

    private void NoteGoal(int joint, int count)
    {
        double angle = AngleOfCount(joint, count);
        _goals[joint] = (Math.Min(_goals[joint].Lowest, angle), Math.Max(_goals[joint].Highest, angle));
    }

    private LineFault PacketFault(InjectedFault fault) =>
        new(Enum.Parse<LineFaultKind>(fault.Kind.ToString()))
        {
            Id = (byte?)fault.Servo,
            Until = After(fault.Seconds ?? double.PositiveInfinity),
            Count = fault.Count ?? (fault.Seconds is null ? 1 : int.MaxValue),
            Rate = fault.Rate,
            Delay = TimeSpan.FromMilliseconds(fault.DelayMilliseconds),
        };

    private void EndFaults()
    {
        Bus.Faults.Clear();
        _unpluggedUntil = _now;
        foreach (int joint in _settings.AllJoints)
        {
            Servos[joint].Motor.Heat(celsius: 0, fadingSeconds: 0);
            if (_jammedUntil[joint] is not null)
            {
                _jammedUntil[joint] = _now;
            }
        }
    }

    private void Drive(int joint)
    {
        if (_jammedUntil[joint] <= _now)
        {
            _jammedUntil[joint] = null;
            _lastMovedAt = _now;
            _joints.SetJammed(joint, false);
        }

        var servo = Servos[joint];
        servo.Advance(Tick.TotalSeconds, ShaftAngle(joint), DirectionOf(joint) * _joints.SpeedOf(joint));
        double torque = DirectionOf(joint) * servo.Torque;
        bool hasNewTorque = Math.Abs(torque - _joints.Drives[joint].Torque) > StillTorque;
        if (hasNewTorque || Math.Abs(_joints.SpeedOf(joint)) > StillSpeed)
        {
            _lastMovedAt = _now;
        }

        _joints.Drives[joint] = new JointDrive(Target: 0, Gain: 0, MostTorque, torque);
    }

    private int DirectionOf(int joint) => _settings.Joints[joint].Direction;

    // A servo's count may be whole turns from the shaft's, since it starts within one.
    private double AngleOfCount(int joint, int count) =>
        _settings.Joints[joint].Limits is null
            ? DirectionOf(joint) * (count - _settings.ZeroCounts[joint]) * ServoModel.RadiansPerCount
            : _settings.AngleOf(joint, count);

    private double ShaftAngle(int joint) =>
        (DirectionOf(joint) * _joints.AngleOf(joint)) + (_settings.ZeroCounts[joint] * ServoModel.RadiansPerCount);

    private TimeSpan After(double seconds) => seconds > 1e9 ? TimeSpan.MaxValue : _now + TimeSpan.FromSeconds(seconds);
}
