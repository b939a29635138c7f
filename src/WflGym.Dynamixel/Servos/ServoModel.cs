namespace WflGym.Dynamixel.Servos;

/// <summary>A kind of servo. The models share an address map but not a unit of current.</summary>
/// <param name="Name">As ROBOTIS writes it.</param>
/// <param name="Number">Its Model Number.</param>
/// <param name="MilliampsPerCount">Its unit of current.</param>
/// <param name="NewtonMetresPerAmp">Stall torque over stall current, at 12 V, or 24 V for the V models.</param>
internal sealed record ServoModel(string Name, int Number, double MilliampsPerCount, double NewtonMetresPerAmp)
{
    public const int CountsPerTurn = 4096;
    public const double RadiansPerCount = 2 * Math.PI / CountsPerTurn;
    public const double RadiansPerSecondPerCount = 0.229 * 2 * Math.PI / 60;
    public const double VoltsPerCount = 0.1;
    public const int WatchdogMillisecondsPerCount = 20;

    /// <summary>The Position P Gain at which a count of error asks for a count of current.</summary>
    public const double UnitPositionGain = 128;

    /// <summary>The first firmware that has the bus watchdog.</summary>
    public const int OldestFirmware = 38;

    /// <summary>The first firmware that has Startup Configuration.</summary>
    public const int StartupConfigurationFirmware = 45;

    /// <summary>The greatest Homing Offset that counts in mode 3. In the other modes every offset does.</summary>
    public const int MostSingleTurnOffset = 1024;

    /// <summary>The greatest Homing Offset of all.</summary>
    public const int MostOffset = 1_044_479;

    public static IReadOnlyList<ServoModel> Known { get; } =
    [
        new("XM430-W210", 1030, 2.69, 3.0 / 2.3),
        new("XM430-W350", 1020, 2.69, 4.1 / 2.3),
        new("XH430-W210", 1010, 2.69, 2.5 / 1.3),
        new("XH430-W350", 1000, 2.69, 3.4 / 1.3),
        new("XH430-V210", 1050, 1.34, 2.6 / 0.7),
        new("XH430-V350", 1040, 1.34, 3.3 / 0.7),
    ];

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

    /// <summary>The torque for each radian of error, in current-based position mode.</summary>
    public double StiffnessAt(int positionGain) =>
        TorqueAt(positionGain / UnitPositionGain * MilliampsPerCount) / RadiansPerCount;
}

/// <summary>A servo's answer to a ping.</summary>
internal readonly record struct ServoIdentity(byte Id, int ModelNumber, int Firmware)
{
    public ServoModel? Model => ServoModel.Find(ModelNumber);

    public string ModelName => Model?.Name ?? Invariant($"model number {ModelNumber}");
}
