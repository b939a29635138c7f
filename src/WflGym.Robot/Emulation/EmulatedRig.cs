using System.Collections.Immutable;
using WflGym.Dynamixel.Emulation;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Environments.DClaw.Simulation;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Emulation;

/// <summary>
/// Emulated servos that drive the MuJoCo claw, wired as ROBEL's are. The caller supplies the time, and makes one
/// call at a time.
/// </summary>
internal sealed class EmulatedRig : IDisposable
{
    public const int Baud = 1_000_000;

    private const int DefaultVictim = 1;
    private const double DefaultSeconds = 5;
    private const double CoolingSeconds = 30;
    private const double StillSpeed = 1e-3;
    private const double StillTorque = 1e-4;
    private const double MostTorque = 3;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(2.5);
    private static readonly TimeSpan RestAfter = TimeSpan.FromMilliseconds(200);

    private readonly DrivenClaw _claw;
    private readonly TimeSpan?[] _jammedUntil = new TimeSpan?[Claw.Joints];
    private readonly (double Lowest, double Highest)[] _goals = new (double, double)[Claw.Joints];
    private TimeSpan _now;
    private TimeSpan _lastMovedAt;
    private TimeSpan _unpluggedUntil;
    private long _goalWrites;
    private long _packets;

    /// <param name="behaviour">What the servos' goals do while torque is off.</param>
    /// <param name="seed">Decides which packets and bits the random faults strike.</param>
    /// <param name="friction">The dry friction of each servo's gears, in N·m.</param>
    /// <param name="kind">Whether it has a valve, with a servo of its own.</param>
    public EmulatedRig(
        TorqueOnBehaviour behaviour,
        int seed = 0,
        double friction = ResetStrength.GearFriction,
        ClawRig kind = ClawRig.Valve
    )
    {
        Kind = kind;
        _claw = new DrivenClaw(friction, kind);
        Servos =
        [
            .. Joints.Of(Kind).Select(joint => new EmulatedServo(Ids[joint], Baud, behaviour, ShaftAngle(joint))),
        ];
        Bus = new EmulatedBus(Servos, seed);
        Bus.RequestSent += Count;
        foreach (int joint in Joints.Of(Kind))
        {
            Servos[joint].GoalWritten += count => NoteGoal(joint, count);
        }
    }

    public static ImmutableArray<byte> Ids { get; } = [10, 11, 12, 20, 21, 22, 30, 31, 32, 50];

    public static ImmutableArray<int> ZeroCounts { get; } =
    [1024, 2048, 2048, 1024, 2048, 2048, 1024, 2048, 2048, 2048];

    public static ZeroPose ZeroPose { get; } = new(ZeroCounts, [.. Ids.Select(_ => default(ServoFrame))]);

    public ClawRig Kind { get; }

    public ImmutableArray<EmulatedServo> Servos { get; }

    public EmulatedBus Bus { get; }

    public bool IsPlugged => _now >= _unpluggedUntil;

    /// <summary>Nothing moves, so physics is skipped and the caller may sleep for longer.</summary>
    public bool IsAtRest => _now - _lastMovedAt > RestAfter;

    public RigStatus Status => new([.. Joints.Of(Kind).Select(StatusOf)], _goalWrites, _packets);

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
                _claw.Advance(Tick);
            }
        }
    }

    /// <summary>Moves a joint by hand.</summary>
    public void Place(int joint, double angle)
    {
        _claw.Place(joint, angle);
        _lastMovedAt = _now;
    }

    public void Inject(InjectedFault fault)
    {
        fault.Check(Ids[..Servos.Length]);
        int joint = fault.Servo is { } id ? Ids.IndexOf((byte)id) : DefaultVictim;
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
                _jammedUntil[joint] = After(fault.Seconds ?? DefaultSeconds);
                _claw.SetJammed(joint, true);
                break;
            case FaultKind.Silent:
                var end = After(fault.Seconds ?? DefaultSeconds);
                Bus.Faults.Add(new LineFault(LineFaultKind.Silent) { Id = Ids[joint], Until = end });
                break;
            default:
                Bus.Faults.Add(PacketFault(fault));
                break;
        }
    }

    public void Dispose() => _claw.Dispose();

    private RigStatus.Servo StatusOf(int joint)
    {
        var servo = Servos[joint];
        return new RigStatus.Servo(
            servo.Id,
            servo.TorqueOn,
            WatchdogTripped: servo.Memory[ControlTable.BusWatchdog] < 0,
            _claw.Angles[joint],
            servo.Motor.Celsius,
            _goals[joint].Lowest,
            _goals[joint].Highest
        );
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
        double angle = (count - ZeroCounts[joint]) * ServoModel.RadiansPerCount;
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
        foreach (int joint in Joints.Of(Kind))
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
            _claw.SetJammed(joint, false);
        }

        var servo = Servos[joint];
        servo.Advance(Tick.TotalSeconds, ShaftAngle(joint), _claw.Speeds[joint]);
        bool hasNewTorque = Math.Abs(servo.Torque - _claw.Drives[joint].Torque) > StillTorque;
        if (hasNewTorque || Math.Abs(_claw.Speeds[joint]) > StillSpeed)
        {
            _lastMovedAt = _now;
        }

        _claw.Drives[joint] = new JointDrive(Target: 0, Gain: 0, MostTorque, servo.Torque);
    }

    private double ShaftAngle(int joint) => _claw.Angles[joint] + (ZeroCounts[joint] * ServoModel.RadiansPerCount);

    private TimeSpan After(double seconds) => seconds > 1e9 ? TimeSpan.MaxValue : _now + TimeSpan.FromSeconds(seconds);
}
