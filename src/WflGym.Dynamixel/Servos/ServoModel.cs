using static WflGym.Dynamixel.Servos.ServoSeries;

namespace WflGym.Dynamixel.Servos;

/// <summary>A kind of servo. The models share an address map but not a unit of current.</summary>
/// <param name="Name">As ROBOTIS writes it.</param>
/// <param name="Number">Its Model Number.</param>
/// <param name="Series">What it shares with others.</param>
/// <param name="MilliampsPerCount">Its unit of current. An XL430 reports a load instead, in 0.1 % of its stall.</param>
/// <param name="StallTorque">In N·m, at its usual supply.</param>
/// <param name="StallAmps">At that supply.</param>
internal sealed record ServoModel(
    string Name,
    int Number,
    ServoSeries Series,
    double MilliampsPerCount,
    double StallTorque,
    double StallAmps
)
{
    public const int CountsPerTurn = 4096;
    public const double RadiansPerCount = 2 * Math.PI / CountsPerTurn;
    public const double RadiansPerSecondPerCount = 0.229 * 2 * Math.PI / 60;
    public const double VoltsPerCount = 0.1;
    public const int WatchdogMillisecondsPerCount = 20;

    /// <summary>The first firmware that has Startup Configuration.</summary>
    public const int StartupConfigurationFirmware = 45;

    /// <summary>The greatest Homing Offset that counts in mode 3. In the other modes every offset does.</summary>
    public const int MostSingleTurnOffset = 1024;

    /// <summary>The greatest Homing Offset of all.</summary>
    public const int MostOffset = 1_044_479;

    public static IReadOnlyList<ServoModel> Known { get; } =
    [
        new("XM430-W210", 1030, X430, 2.69, 3.0, 2.3),
        new("XM430-W350", 1020, X430, 2.69, 4.1, 2.3),
        new("XH430-W210", 1010, X430, 2.69, 2.5, 1.3),
        new("XH430-W350", 1000, X430, 2.69, 3.4, 1.3),
        new("XH430-V210", 1050, X430, 1.34, 2.6, 0.7) { Volts = 24 },
        new("XH430-V350", 1040, X430, 1.34, 3.3, 0.7) { Volts = 24 },
        new("XL430-W250", 1060, XL430, 1.4, 1.5, 1.4) { FreeRpm = 61 },
        new("XL330-M288", 1200, X330, 1, 0.52, 1.47)
        {
            Volts = 5,
            FreeRpm = 103,

            // Fitted to recordings of a real one; see docs/results/fit.md.
            GearFriction = 0.006,
            LoadFriction = 0.46,
        },
        new("XL330-M077", 1190, X330, 1, 0.215, 1.47) { Volts = 5, FreeRpm = 383 },
        new("XC330-M288", 1240, X330, 1, 0.93, 1.8) { Volts = 5, FreeRpm = 81 },
        new("XC330-M181", 1230, X330, 1, 0.6, 1.8) { Volts = 5, FreeRpm = 129 },
        new("XC330-T288", 1220, X330, 1, 1.0, 0.88) { FreeRpm = 71 },
        new("XC330-T181", 1210, X330, 1, 0.8, 0.88) { FreeRpm = 113 },
    ];

    /// <summary>Its usual supply.</summary>
    public double Volts { get; init; } = 12;

    /// <summary>Its speed with no load. It matters only where the servo does not control its current.</summary>
    public double FreeRpm { get; init; }

    /// <summary>The dry friction of its gears, in N·m. The default is an estimate for an XM430.</summary>
    public double GearFriction { get; init; } = 0.05;

    /// <summary>The share of its gears' load that adds to their friction; 0 where nobody has measured it.</summary>
    public double LoadFriction { get; init; }

    public double NewtonMetresPerAmp => StallTorque / StallAmps;

    /// <summary>The torque that it loses with speed at a given PWM, in N·m·s/rad.</summary>
    public double BackEmf => Series.CapsCurrent ? 0 : StallTorque / (FreeRpm * Math.Tau / 60);

    /// <summary>The current at a standstill for each count of its effort's cap, in mA.</summary>
    public double MilliampsPerCapCount =>
        Series.CapsCurrent ? MilliampsPerCount : 1000 * StallAmps / ControlTable.FullPwm;

    public static ServoModel? Find(int number) => Known.FirstOrDefault(model => model.Number == number);

    /// <summary>The name may end as the shop's does, in -T or -R for a TTL or RS-485 connector.</summary>
    public static ServoModel? Named(string name)
    {
        string upper = name.ToUpperInvariant();
        string bare = upper is [.., '-', 'T' or 'R'] ? upper[..^2] : upper;
        return Known.FirstOrDefault(model => model.Name == bare);
    }

    /// <summary>The part of a Homing Offset that Present Position includes in a mode.</summary>
    public static int OffsetInForce(int offset, OperatingMode mode) =>
        mode == OperatingMode.Position && Math.Abs(offset) > MostSingleTurnOffset ? 0 : offset;

    /// <summary>In N·m.</summary>
    public double TorqueAt(double milliamps) => milliamps / 1000 * NewtonMetresPerAmp;

    /// <summary>The torque for each radian of error, in its series' mode.</summary>
    public double StiffnessAt(int positionGain) =>
        TorqueAt(positionGain / Series.UnitPositionGain * MilliampsPerCapCount) / RadiansPerCount;
}

/// <summary>A servo's answer to a ping.</summary>
internal readonly record struct ServoIdentity(byte Id, int ModelNumber, int Firmware)
{
    public ServoModel? Model => ServoModel.Find(ModelNumber);

    public string ModelName => Model?.Name ?? Invariant($"model number {ModelNumber}");
}
