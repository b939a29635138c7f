using System.Collections.Immutable;
using WflGym.Dynamixel.Emulation;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Environments.DClaw.Simulation;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Emulation;

/// <summary>What the emulator knows to be true, whatever a host believes.</summary>
/// <param name="Servos">In joint order.</param>
/// <param name="GoalWrites">Group writes of goals that the host has sent, whether or not they arrived.</param>
/// <param name="Packets">All that the host has sent.</param>
internal sealed record RigStatus(IReadOnlyList<RigStatus.Servo> Servos, long GoalWrites, long Packets)
{
    /// <summary>Angles are in rad. The goals are the extremes of all that it has accepted.</summary>
    public sealed record Servo(
        int Id,
        bool TorqueOn,
        bool WatchdogTripped,
        double Angle,
        double Celsius,
        double LowestGoal,
        double HighestGoal
    );
}

/// <summary>Ten emulated servos that drive the MuJoCo claw, wired as ROBEL's are. The caller supplies the time, and makes one call at a time.</summary>
internal sealed class EmulatedRig : IDisposable
{
    private const int DefaultVictim = 1;
    private const double DefaultSeconds = 5,
        CoolingSeconds = 30,
        StillSpeed = 1e-3,
        StillTorque = 1e-4,
        MostTorque = 3;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(2.5),
        RestAfter = TimeSpan.FromMilliseconds(200);

    private readonly DrivenClaw _claw = new();
    private readonly TimeSpan?[] _jammedUntil = new TimeSpan?[Claw.Joints];
    private readonly (double Lowest, double Highest)[] _goals = new (double, double)[Claw.Joints];
    private TimeSpan _now,
        _lastMovedAt,
        _unpluggedUntil;
    private long _goalWrites,
        _packets;

    public EmulatedRig(TorqueOnBehaviour behaviour, int seed = 0)
    {
        Servos =
        [
            .. Joints.All.Select(joint => new EmulatedServo(Ids[joint], 1_000_000, behaviour, ShaftAngle(joint))),
        ];
        Bus = new EmulatedBus(Servos, seed);
        Bus.RequestSent += request =>
        {
            _packets++;
            _goalWrites +=
                request is { Instruction: Instruction.SyncWrite, Parameters: [var address, 0, ..] }
                && address == ControlTable.GoalPosition.Address
                    ? 1
                    : 0;
        };
        foreach (int joint in Joints.All)
        {
            Servos[joint].GoalWritten += count =>
            {
                double angle = (count - ZeroCounts[joint]) * ServoModel.RadiansPerCount;
                _goals[joint] = (Math.Min(_goals[joint].Lowest, angle), Math.Max(_goals[joint].Highest, angle));
            };
        }
    }

    public static ImmutableArray<byte> Ids { get; } = [10, 11, 12, 20, 21, 22, 30, 31, 32, 50];

    public static ImmutableArray<int> ZeroCounts { get; } =
    [1024, 2048, 2048, 1024, 2048, 2048, 1024, 2048, 2048, 2048];

    public ImmutableArray<EmulatedServo> Servos { get; }

    public EmulatedBus Bus { get; }

    public bool IsPlugged => _now >= _unpluggedUntil;

    /// <summary>Nothing moves, so physics is skipped and the caller may sleep for longer.</summary>
    public bool IsAtRest => _now - _lastMovedAt > RestAfter;

    public RigStatus Status =>
        new(
            [
                .. Servos.Select(
                    (servo, joint) =>
                        new RigStatus.Servo(
                            servo.Id,
                            servo.TorqueOn,
                            servo.Memory[ControlTable.BusWatchdog] < 0,
                            _claw.Angles[joint],
                            servo.Motor.Celsius,
                            _goals[joint].Lowest,
                            _goals[joint].Highest
                        )
                ),
            ],
            _goalWrites,
            _packets
        );

    public void AdvanceTo(TimeSpan now)
    {
        for (; _now + Tick <= now; _now += Tick)
        {
            for (int joint = 0; joint < Claw.Joints; joint++)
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
        fault.Check(Ids);
        int joint = fault.Servo is { } id ? Ids.IndexOf((byte)id) : DefaultVictim;
        switch (fault.Kind)
        {
            case FaultKind.None:
                Bus.Faults.Clear();
                _unpluggedUntil = _now;
                Joints
                    .All.Where(each => _jammedUntil[each] is not null)
                    .ToList()
                    .ForEach(each => _jammedUntil[each] = _now);
                Servos.ToList().ForEach(servo => servo.Motor.Heat(0, 0));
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
                Bus.Faults.Add(
                    new LineFault(LineFaultKind.Silent)
                    {
                        Id = Ids[joint],
                        Until = After(fault.Seconds ?? DefaultSeconds),
                    }
                );
                break;
            default:
                Bus.Faults.Add(
                    new LineFault(Enum.Parse<LineFaultKind>(fault.Kind.ToString()))
                    {
                        Id = (byte?)fault.Servo,
                        Until = After(fault.Seconds ?? double.PositiveInfinity),
                        Count = fault.Count ?? (fault.Seconds is null ? 1 : int.MaxValue),
                        Rate = fault.Rate,
                        Delay = TimeSpan.FromMilliseconds(fault.DelayMilliseconds),
                    }
                );
                break;
        }
    }

    public void Dispose() => _claw.Dispose();

    private void Drive(int joint)
    {
        if (_jammedUntil[joint] <= _now)
        {
            (_jammedUntil[joint], _lastMovedAt) = (null, _now);
            _claw.SetJammed(joint, false);
        }

        var servo = Servos[joint];
        servo.Advance(Tick.TotalSeconds, ShaftAngle(joint), _claw.Speeds[joint]);
        if (
            Math.Abs(servo.Torque - _claw.Drives[joint].Torque) > StillTorque
            || Math.Abs(_claw.Speeds[joint]) > StillSpeed
        )
        {
            _lastMovedAt = _now;
        }

        _claw.Drives[joint] = new JointDrive(0, 0, MostTorque, servo.Torque);
    }

    private double ShaftAngle(int joint) => _claw.Angles[joint] + (ZeroCounts[joint] * ServoModel.RadiansPerCount);

    private TimeSpan After(double seconds) => seconds > 1e9 ? TimeSpan.MaxValue : _now + TimeSpan.FromSeconds(seconds);
}
