namespace WflGym.Dynamixel.Servos;

/// <summary>The address map that the X series shares, from the ROBOTIS e-Manual.</summary>
internal static class ControlTable
{
    /// <summary>Lower addresses are EEPROM: kept without power, and locked while torque is on.</summary>
    public const int RamStart = 64;

    /// <summary>Each slot's two-byte address chooses which byte of RAM its data byte mirrors.</summary>
    public const int IndirectAddresses = 168;
    public const int IndirectData = 224;
    public const int IndirectSlots = 28;

    /// <summary>The PWM of a motor at full voltage.</summary>
    public const int FullPwm = 885;

    /// <summary>The Status Return Level at which a servo answers every instruction.</summary>
    public const int AnswersAll = 2;

    public static readonly Register ModelNumber = new("Model Number", 0, 2);
    public static readonly Register FirmwareVersion = new("Firmware Version", 6, 1);
    public static readonly Register Id = new("ID", 7, 1);
    public static readonly Register BaudRate = new("Baud Rate", 8, 1);
    public static readonly Register ReturnDelayTime = new("Return Delay Time", 9, 1);
    public static readonly Register DriveMode = new("Drive Mode", 10, 1);
    public static readonly Register OperatingMode = new("Operating Mode", 11, 1);
    public static readonly Register SecondaryId = new("Secondary ID", 12, 1);
    public static readonly Register ProtocolType = new("Protocol Type", 13, 1);
    public static readonly Register HomingOffset = new("Homing Offset", 20, 4, IsSigned: true);
    public static readonly Register MovingThreshold = new("Moving Threshold", 24, 4);
    public static readonly Register TemperatureLimit = new("Temperature Limit", 31, 1);
    public static readonly Register MaxVoltageLimit = new("Max Voltage Limit", 32, 2);
    public static readonly Register MinVoltageLimit = new("Min Voltage Limit", 34, 2);
    public static readonly Register PwmLimit = new("PWM Limit", 36, 2);
    public static readonly Register CurrentLimit = new("Current Limit", 38, 2);
    public static readonly Register VelocityLimit = new("Velocity Limit", 44, 4);
    public static readonly Register MaxPositionLimit = new("Max Position Limit", 48, 4);
    public static readonly Register MinPositionLimit = new("Min Position Limit", 52, 4);
    public static readonly Register StartupConfiguration = new("Startup Configuration", 60, 1);
    public static readonly Register Shutdown = new("Shutdown", 63, 1);
    public static readonly Register TorqueEnable = new("Torque Enable", 64, 1);
    public static readonly Register Led = new("LED", 65, 1);
    public static readonly Register StatusReturnLevel = new("Status Return Level", 68, 1);
    public static readonly Register HardwareErrorStatus = new("Hardware Error Status", 70, 1);
    public static readonly Register VelocityIGain = new("Velocity I Gain", 76, 2);
    public static readonly Register VelocityPGain = new("Velocity P Gain", 78, 2);
    public static readonly Register PositionDGain = new("Position D Gain", 80, 2);
    public static readonly Register PositionIGain = new("Position I Gain", 82, 2);
    public static readonly Register PositionPGain = new("Position P Gain", 84, 2);
    public static readonly Register Feedforward2ndGain = new("Feedforward 2nd Gain", 88, 2);
    public static readonly Register Feedforward1stGain = new("Feedforward 1st Gain", 90, 2);
    public static readonly Register BusWatchdog = new("Bus Watchdog", 98, 1, IsSigned: true);
    public static readonly Register GoalPwm = new("Goal PWM", 100, 2, IsSigned: true);
    public static readonly Register GoalCurrent = new("Goal Current", 102, 2, IsSigned: true);
    public static readonly Register GoalVelocity = new("Goal Velocity", 104, 4, IsSigned: true);
    public static readonly Register ProfileAcceleration = new("Profile Acceleration", 108, 4);
    public static readonly Register ProfileVelocity = new("Profile Velocity", 112, 4);
    public static readonly Register GoalPosition = new("Goal Position", 116, 4, IsSigned: true);
    public static readonly Register RealtimeTick = new("Realtime Tick", 120, 2);
    public static readonly Register Moving = new("Moving", 122, 1);
    public static readonly Register PresentCurrent = new("Present Current", 126, 2, IsSigned: true);
    public static readonly Register PresentVelocity = new("Present Velocity", 128, 4, IsSigned: true);
    public static readonly Register PresentPosition = new("Present Position", 132, 4, IsSigned: true);
    public static readonly Register PositionTrajectory = new("Position Trajectory", 140, 4, IsSigned: true);
    public static readonly Register PresentInputVoltage = new("Present Input Voltage", 144, 2);
    public static readonly Register PresentTemperature = new("Present Temperature", 146, 1);

    /// <summary>Bits per second for each value of <see cref="BaudRate"/>.</summary>
    public static IReadOnlyList<int> BaudRates { get; } =
    [9600, 57_600, 115_200, 1_000_000, 2_000_000, 3_000_000, 4_000_000, 4_500_000];
}

internal enum OperatingMode
{
    Current = 0,
    Velocity = 1,
    Position = 3,
    ExtendedPosition = 4,
    CurrentBasedPosition = 5,
    Pwm = 16,
}

[Flags]
internal enum DriveModes
{
    None = 0,
    Reverse = 1,
    TimeBasedProfile = 4,
    TorqueOnByGoal = 8,
}

/// <summary>The bits of Startup Configuration.</summary>
[Flags]
internal enum StartupOptions
{
    None = 0,
    TorqueOn = 1,
    RestoreRam = 2,
}

/// <summary>The bits of Hardware Error Status, and of the Shutdown mask.</summary>
[Flags]
internal enum HardwareErrors
{
    None = 0,
    InputVoltage = 1,
    Overheating = 4,
    Encoder = 8,
    ElectricalShock = 16,
    Overload = 32,
}
