using System.Collections.Immutable;
using WflGym.Configuration;
using WflGym.Dynamixel.Servos;
using WflGym.Options;
using static WflGym.Robot.Settings.RobotKeys;

namespace WflGym.Robot.Settings;

/// <summary>Reads what every robot's file has. Version 1 reads as version 2 without the keys that it lacks.</summary>
internal sealed class RobotTables
{
    private const string Recalibrate = "Remove the line and run `wflgym robot calibrate`.";

    private static readonly Dictionary<string, string[]> CommonKeys = new()
    {
        [""] = [RobotKeys.Version.Name, "bus", "servos", "limits", "reset"],
        ["bus"] = Names(Port, Baud, ReplyTimeout, Watchdog),
        ["servos"] = Names(ZeroCounts, HomingOffsets, ReverseModes, DerivativeGain),
        ["limits"] = Names(Speed, MaxCelsius, ResumeCelsius),
        ["reset"] = Names(ResetSpeed, Tolerance, RestAfter),
    };

    private readonly string _path;
    private readonly SettingsTable _bus;

    /// <param name="file">The whole file.</param>
    /// <param name="path">Where it lies.</param>
    /// <param name="ownKeys">The further keys of this kind of robot, by table. The top of the file is "".</param>
    public RobotTables(SettingsTable file, string path, Dictionary<string, string[]> ownKeys)
    {
        var keys = CommonKeys.ToDictionary(
            table => table.Key,
            table => table.Value.Concat(ownKeys.GetValueOrDefault(table.Key, []))
        );
        file.RefuseMisplacedKeys(keys);
        file.Allow([.. keys[""]]);
        _path = path;
        _bus = Section("bus");
        Servos = Section("servos");
        Limits = Section("limits");
        Reset = Section("reset");

        SettingsTable Section(string name) => file.Table(name).Allow([.. keys[name]]);
    }

    public SettingsTable Servos { get; }

    public SettingsTable Limits { get; }

    public SettingsTable Reset { get; }

    public required int JointCount { get; init; }

    /// <summary>
    /// A list of this length is cut to the joints that there are, since it may keep one that is away.
    /// </summary>
    public int? FullLength { get; init; }

    public static string[] Names(params OptionSpec[] specs) => [.. specs.Select(spec => spec.Name)];

    public static WflGymException Wrong(SettingsTable table, OptionSpec spec, FormattableString wanted, string advice)
    {
        var setting = table.Find(spec.Name)!;
        string given = Spelling.Shorten(OptionValues.Format(setting.Plain));
        return setting.Error($"Expected {Invariant(wanted)} for '{spec.Name}', but got {given}. {advice}");
    }

    public static int Int(SettingsTable table, OptionSpec spec) => (int)table.Get<long>(spec);

    public ImmutableArray<int> OfEachJoint(SettingsTable table, OptionSpec spec)
    {
        ImmutableArray<int> values = [.. table.Get<long[]>(spec).Select(value => (int)value)];
        return values.Length == FullLength ? values[..JointCount] : values;
    }

    public RobotSettings SettingsOf(IRig rig, ImmutableArray<JointSettings> joints, double maxStep) =>
        new()
        {
            Rig = rig,
            Joints = joints,
            Port = ReadPort(_bus, _path),
            Baud = ReadBaud(_bus),
            ReplyTimeout = TimeSpan.FromMilliseconds(Int(_bus, ReplyTimeout)),
            Watchdog = TimeSpan.FromMilliseconds(Int(_bus, Watchdog)),
            ZeroCounts = ReadCalibrated(ZeroCounts, "counts"),
            Frames = ReadFrames(),
            DerivativeGain = Int(Servos, DerivativeGain),
            MaxStep = maxStep,
            Speed = Limits.Get<double>(Speed),
            MaxCelsius = Int(Limits, MaxCelsius),
            ResumeCelsius = ReadResumeCelsius(),
            ResetSpeed = Math.Min(Reset.Get<double>(ResetSpeed), Limits.Get<double>(Speed)),
            ResetTolerance = Reset.Get<double>(Tolerance),
            RestAfter = TimeSpan.FromSeconds(Reset.Get<double>(RestAfter)),
        };

    private static string ReadPort(SettingsTable bus, string path)
    {
        string port = bus.Require<string>(Port);
        if (port.Length == 0 || port.Any(char.IsControl))
        {
            throw Wrong(bus, Port, $"a serial port", "Name one, such as \"/dev/ttyUSB0\".");
        }

        // A relative path is beside the file; a bare name such as COM3 is left to Windows.
        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        return OperatingSystem.IsWindows() ? port : Path.GetFullPath(port, folder);
    }

    private static int ReadBaud(SettingsTable bus)
    {
        int baud = Int(bus, Baud);
        if (!ControlTable.BaudRates.Contains(baud))
        {
            throw Wrong(bus, Baud, $"one of {string.Join(", ", ControlTable.BaudRates)}", "Use the servos' rate.");
        }

        return baud;
    }

    private ImmutableArray<int> ReadCalibrated(OptionSpec spec, string what)
    {
        var values = OfEachJoint(Servos, spec);
        if (!values.IsEmpty && values.Length != JointCount)
        {
            throw Wrong(Servos, spec, $"{JointCount} {what}", Recalibrate);
        }

        return values;
    }

    private ImmutableArray<ServoFrame> ReadFrames()
    {
        var offsets = ReadCalibrated(HomingOffsets, "offsets");
        var reversals = ReadCalibrated(ReverseModes, "values, each 0 or 1,");
        if (offsets.Length != reversals.Length)
        {
            var (present, absent) = offsets.IsEmpty ? (ReverseModes, HomingOffsets) : (HomingOffsets, ReverseModes);
            throw Servos.Find(present.Name)!.Error($"Expected '{absent.Name}' beside '{present.Name}'. {Recalibrate}");
        }

        return [.. offsets.Zip(reversals, (offset, reversal) => new ServoFrame(offset, reversal == 1))];
    }

    private int ReadResumeCelsius()
    {
        int most = Int(Limits, MaxCelsius);
        int resume = Int(Limits, ResumeCelsius);
        if (Limits.Find(ResumeCelsius.Name) is null)
        {
            return Math.Min(resume, most - 10);
        }

        if (resume >= most)
        {
            throw Wrong(Limits, ResumeCelsius, $"less than max_celsius ({most})", "Lower it.");
        }

        return resume;
    }
}
