using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Emulation;

/// <summary>
/// What Goal Position does while torque is off. Reports from real servos disagree, so a driver must be safe under both.
/// </summary>
internal enum TorqueOnBehaviour
{
    /// <summary>The goal is kept, so the shaft leaps to it when torque goes on.</summary>
    KeepsGoal,

    /// <summary>The goal follows the shaft, overwriting whatever is written.</summary>
    TracksPosition,
}

/// <summary>
/// One servo's firmware. The caller supplies the mechanics: it gives the shaft's motion and applies
/// <see cref="Torque"/>.
/// </summary>
internal sealed class EmulatedServo
{
    private const double BootSeconds = 0.25;
    private const int TickWrap = 32_768;

    private readonly TorqueOnBehaviour _behaviour;
    private readonly ServoModel _model;
    private double _encoder;
    private double _speed;
    private double _uptime = BootSeconds;
    private double _unfedFor;
    private int _turnsDropped;

    /// <summary>Makes a running servo whose shaft is at <paramref name="angle"/> radians from its count 0.</summary>
    /// <remarks>By default it is an XM430-W210.</remarks>
    public EmulatedServo(byte id, int baud, TorqueOnBehaviour behaviour, double angle, ServoModel? model = null)
    {
        _model = model ?? ServoModel.Known[0];
        _behaviour = behaviour;
        _encoder = angle / ServoModel.RadiansPerCount;
        Memory = new ServoMemory(_model);
        Motor = new ServoMotor(Memory, _model);
        Memory[ModelNumber] = _model.Number;
        Memory[FirmwareVersion] = Math.Max(ServoModel.StartupConfigurationFirmware, _model.Series.OldestFirmware);
        Memory[ControlTable.Id] = id;
        Memory[BaudRate] = BaudRates.ToList().IndexOf(baud);
        StartUp();
    }

    /// <summary>Raised with each Goal Position that the servo accepts.</summary>
    public event Action<int>? GoalWritten;

    public ServoMemory Memory { get; }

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

    /// <summary>Whether torque-on lifts Goal Current to its limit. The manual does not say that it is kept.</summary>
    public bool LiftsCapAtTorqueOn { get; set; }

    private int Direction => HasDriveMode(DriveModes.Reverse) ? -1 : 1;

    private bool IsSingleTurn => Memory.Mode == Servos.OperatingMode.Position;

    private bool IsShutDown => (Memory[HardwareErrorStatus] & Memory[Shutdown]) != 0;

    private int Homing => ServoModel.OffsetInForce(Memory[HomingOffset], Memory.Mode);

    private double Position => (Direction * _encoder) - (_turnsDropped * (double)ServoModel.CountsPerTurn) + Homing;

    /// <summary>Lets time pass, with the shaft at this angle and speed in radians.</summary>
    public void Advance(double seconds, double angle, double velocity)
    {
        _encoder = angle / ServoModel.RadiansPerCount;
        _speed = Direction * velocity / ServoModel.RadiansPerSecondPerCount;
        _uptime += seconds;
        _unfedFor = TorqueOn ? _unfedFor + seconds : 0;
        int watchdogMilliseconds = Memory[BusWatchdog] * ServoModel.WatchdogMillisecondsPerCount;
        if (watchdogMilliseconds > 0 && _unfedFor * 1000 > watchdogMilliseconds)
        {
            // It stops where it is. The manual does not say that torque is released, so it is not.
            Memory[BusWatchdog] = -1;
            Motor.HoldAt(Position);
        }

        Motor.Advance(seconds, Position, _speed);
        if (Motor.Celsius > Memory[TemperatureLimit])
        {
            Fail(HardwareErrors.Overheating);
        }

        if (Motor.IsOverloaded)
        {
            Fail(HardwareErrors.Overload);
        }
    }

    /// <summary>
    /// Notes a packet for this servo. The manual leaves open whether packets for others feed the watchdog, so they
    /// do not.
    /// </summary>
    public void Feed() => _unfedFor = 0;

    /// <summary>Keeps some of the time that is about to pass from counting toward the watchdog.</summary>
    public void Excuse(TimeSpan time) => _unfedFor -= time.TotalSeconds;

    /// <summary>Latches errors until the next reboot, and drops the torque for those in the Shutdown mask.</summary>
    public void Fail(HardwareErrors errors)
    {
        Memory[HardwareErrorStatus] |= (int)errors;
        if (IsShutDown)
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
        Memory[PresentPosition] = (int)Math.Round(Position);
        Memory[PresentVelocity] = (int)Math.Round(_speed);
        Memory[PresentCurrent] = Motor.CurrentCounts;
        Memory[PresentTemperature] = (int)Math.Round(Motor.Celsius);
        Memory[PresentInputVoltage] = (int)Math.Round(_model.Volts / ServoModel.VoltsPerCount);
        Memory[RealtimeTick] = (int)(_uptime * 1000 % TickWrap);
        Memory[PositionTrajectory] = (int)Math.Round(Motor.Profile.Position);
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

    private bool HasDriveMode(DriveModes mode) => ((DriveModes)Memory[DriveMode]).HasFlag(mode);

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
            EnterMode();
        }
        else if (register == GoalPosition)
        {
            GoalWritten?.Invoke(value);
            if (HasDriveMode(DriveModes.TorqueOnByGoal))
            {
                EnableTorque();
                Memory[GoalPosition] = value;
            }
        }
    }

    private void EnterMode()
    {
        Memory.RestoreDefaultTuning();
        LiftCaps();
        if (IsSingleTurn)
        {
            DropTurns();
        }
    }

    private void LiftCaps()
    {
        Memory[GoalPwm] = Memory[PwmLimit];
        Memory[GoalCurrent] = Memory[CurrentLimit];
    }

    private void EnableTorque()
    {
        if (TorqueOn || IsShutDown)
        {
            return;
        }

        if (IsSingleTurn)
        {
            DropTurns();
        }

        if (LiftsCapAtTorqueOn)
        {
            LiftCaps();
        }

        TrackPosition();
        Memory[TorqueEnable] = 1;
        Motor.HoldAt(Position);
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
        LiftCaps();
        Memory[GoalPosition] = (int)Math.Round(Position);
        Registered = null;

        var options = (StartupOptions)Memory[StartupConfiguration];
        if (options.HasFlag(StartupOptions.RestoreRam))
        {
            Memory.RestoreBackup();
        }

        if (options.HasFlag(StartupOptions.TorqueOn))
        {
            EnableTorque();
        }
    }
}
