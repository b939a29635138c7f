namespace WflGym.Dynamixel.Servos;

/// <summary>A kind of servo. The models share an address map but not a unit of current.</summary>
internal sealed record ServoModel(string Name, int Number, double MilliampsPerCount)
{
    public const int CountsPerTurn = 4096;
    public const double RadiansPerCount = 2 * Math.PI / CountsPerTurn;
    public const double RadiansPerSecondPerCount = 0.229 * 2 * Math.PI / 60;
    public const double VoltsPerCount = 0.1;
    public const int WatchdogMillisecondsPerCount = 20;

    /// <summary>The first firmware that has the bus watchdog.</summary>
    public const int OldestFirmware = 38;

    public static IReadOnlyList<ServoModel> Known { get; } =
    [
        new("XM430-W210", 1030, 2.69),
        new("XM430-W350", 1020, 2.69),
        new("XH430-W210", 1010, 2.69),
        new("XH430-W350", 1000, 2.69),
        new("XH430-V210", 1050, 1.34),
        new("XH430-V350", 1040, 1.34),
    ];

    public static ServoModel? Find(int number) => Known.FirstOrDefault(model => model.Number == number);
}

/// <summary>A servo's answer to a ping.</summary>
internal readonly record struct ServoIdentity(byte Id, int ModelNumber, int Firmware)
{
    public ServoModel? Model => ServoModel.Find(ModelNumber);

    public string ModelName => Model?.Name ?? Invariant($"model number {ModelNumber}");
}
