using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Emulation;

/// <summary>What Goal Position does while torque is off. Reports from real servos disagree, so a driver must be safe under both.</summary>
internal enum TorqueOnBehaviour
{
    /// <summary>The goal is kept, so the shaft leaps to it when torque goes on.</summary>
    KeepsGoal,

    /// <summary>The goal follows the shaft, overwriting whatever is written.</summary>
    TracksPosition,
}

/// <summary>One XM430-W210's firmware. The caller supplies the mechanics: it gives the shaft's motion and applies <see cref="Torque"/>.</summary>
internal sealed class EmulatedServo
{
    private const double BootSeconds = 0.25;

    private readonly TorqueOnBehaviour _behaviour;
    private double _encoder,
        _speed,
        _uptime = BootSeconds,
        _unfedFor;
    private int _turnsDropped;

    /// <summary>Makes a running servo whose shaft is at <paramref name="angle"/> radians from its count 0.</summary>
    public EmulatedServo(byte id, int baud, TorqueOnBehaviour behaviour, double angle)
    {
        (_behaviour, Motor, _encoder) = (behaviour, new ServoMotor(Memory), angle / ServoModel.RadiansPerCount);
        (Memory[ModelNumber], Memory[FirmwareVersion], Memory[ControlTable.Id]) = (1030, 45, id);
        Memory[BaudRate] = BaudRates.ToList().IndexOf(baud);
        StartUp();
    }

    /// <summary>Raised with each Goal Position that the servo accepts.</summary>
    public event Action<int>? GoalWritten;

    public ServoMemory Memory { get; } = new();

    public ServoMotor Motor { get; }

    public byte Id => (byte)Memory[ControlTable.Id];

    public int Baud => BaudRates[Memory[BaudRate]];

    public bool IsBooting => _uptime < BootSeconds;

    public bool TorqueOn => Memory[TorqueEnable] != 0;

    public HardwareErrors Errors => (HardwareErrors)Memory[HardwareErrorStatus];

    /// <summary>On the shaft, in N·m.</summary>
    public double Torque => Direction * Motor.Torque;

    /// <summary>A Reg Write that waits for its Action.</summary>
    public byte[]? Registered { get; set; }

    private int Direction => ((DriveModes)Memory[DriveMode]).HasFlag(DriveModes.Reverse) ? -1 : 1;

    private bool IsSingleTurn => Memory[ControlTable.OperatingMode] == (int)Servos.OperatingMode.Position;

    private int Homing => IsSingleTurn && Math.Abs(Memory[HomingOffset]) > 1024 ? 0 : Memory[HomingOffset];

    private double Position => (Direction * _encoder) - (_turnsDropped * (double)ServoModel.CountsPerTurn) + Homing;

    /// <summary>Lets time pass, with the shaft at this angle and speed in radians.</summary>
    public void Advance(double seconds, double angle, double velocity)
    {
        (_encoder, _speed) = (
            angle / ServoModel.RadiansPerCount,
            Direction * velocity / ServoModel.RadiansPerSecondPerCount
        );
        (_uptime, _unfedFor) = (_uptime + seconds, TorqueOn ? _unfedFor + seconds : 0);
        if (
            Memory[BusWatchdog] is > 0 and int limit
            && _unfedFor * 1000 > limit * ServoModel.WatchdogMillisecondsPerCount
        )
        {
            // It stops where it is. The manual does not say that torque is released, so it is not.
            (Memory[BusWatchdog], Motor.Trajectory) = (-1, Position);
        }

        Motor.Advance(seconds, Position, _speed);
        Fail(
            (Motor.Celsius > Memory[TemperatureLimit] ? HardwareErrors.Overheating : 0)
                | (Motor.IsOverloaded ? HardwareErrors.Overload : 0)
        );
    }

    /// <summary>Notes a packet for this servo. The manual leaves open whether packets for others feed the watchdog, so they do not.</summary>
    public void Feed() => _unfedFor = 0;

    /// <summary>Latches hardware errors until the next reboot, and drops the torque for those in the Shutdown mask.</summary>
    public void Fail(HardwareErrors errors)
    {
        Memory[HardwareErrorStatus] |= (int)errors;
        if ((Memory[HardwareErrorStatus] & Memory[Shutdown]) != 0)
        {
            Memory[TorqueEnable] = 0;
        }
    }

    public void Reboot()
    {
        _uptime = 0;
        StartUp();
    }

    /// <summary>Brings Present Position back into one turn. It otherwise counts on past 4095 and below 0.</summary>
    public void DropTurns() =>
        _turnsDropped += (int)Math.Floor(Math.Round(Position - Homing) / ServoModel.CountsPerTurn);

    public byte[]? Read(int address, int size)
    {
        (Memory[PresentPosition], Memory[PresentVelocity], Memory[PresentCurrent]) = (
            (int)Math.Round(Position),
            (int)Math.Round(_speed),
            Motor.CurrentCounts
        );
        (Memory[PresentTemperature], Memory[PresentInputVoltage]) = ((int)Math.Round(Motor.Celsius), 120);
        (Memory[RealtimeTick], Memory[PositionTrajectory]) = (
            (int)(_uptime * 1000 % 32_768),
            (int)Math.Round(Motor.Trajectory)
        );
        Memory[Moving] = Math.Abs(_speed) > Memory[MovingThreshold] ? 1 : 0;
        TrackPosition();
        return Memory.Read(address, size);
    }

    public StatusError Write(int address, ReadOnlySpan<byte> data)
    {
        var writes = new List<(Register Register, int Value)>();
        var error = Memory.Check(address, data, writes);
        if (error == StatusError.None)
        {
            writes.ForEach(write => Store(write.Register, write.Value));
        }

        return error;
    }

    private void Store(Register register, int value)
    {
        if (register == TorqueEnable && value != 0)
        {
            EnableTorque();
            return;
        }

        bool changes = Memory[register] != value;
        Memory[register] = value;
        if (register == ControlTable.OperatingMode && changes)
        {
            (
                Memory[PositionPGain],
                Memory[PositionIGain],
                Memory[PositionDGain],
                Memory[ProfileVelocity],
                Memory[ProfileAcceleration]
            ) = (800, 0, 0, 0, 0);
            (Memory[GoalPwm], Memory[GoalCurrent]) = (Memory[PwmLimit], Memory[CurrentLimit]);
            if (IsSingleTurn)
            {
                DropTurns();
            }
        }
        else if (register == GoalPosition)
        {
            GoalWritten?.Invoke(value);
            if (((DriveModes)Memory[DriveMode]).HasFlag(DriveModes.TorqueOnByGoal))
            {
                EnableTorque();
                Memory[GoalPosition] = value;
            }
        }
    }

    private void EnableTorque()
    {
        if (TorqueOn || (Memory[HardwareErrorStatus] & Memory[Shutdown]) != 0)
        {
            return;
        }

        if (IsSingleTurn)
        {
            DropTurns();
        }

        TrackPosition();
        (Memory[TorqueEnable], Motor.Trajectory) = (1, Position);
    }

    private void TrackPosition()
    {
        if (!TorqueOn && _behaviour == TorqueOnBehaviour.TracksPosition)
        {
            Memory[GoalPosition] = (int)Math.Round(Position);
        }
    }

    private void StartUp()
    {
        Memory.RestoreDefaults(RamStart);
        DropTurns();
        (Memory[GoalPwm], Memory[GoalCurrent], Memory[GoalPosition], Registered) = (
            Memory[PwmLimit],
            Memory[CurrentLimit],
            (int)Math.Round(Position),
            null
        );
    }
}
