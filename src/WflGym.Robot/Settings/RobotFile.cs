using System.Collections.Immutable;
using WflGym.Configuration;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using WflGym.Options;

namespace WflGym.Robot.Settings;

/// <summary>Reads robot.toml. examples/robot.toml explains each key.</summary>
internal static class RobotFile
{
    private const long NewestVersion = 1;
    private const string AnyModel = "any";

    // A limit such as π/3 may be typed rounded up; it is then cut back to the task's own.
    private const double Rounding = 0.005;

    private static readonly OptionSpec Version = Whole("version", NewestVersion, 1, int.MaxValue);
    private static readonly OptionSpec Port = new(
        "port",
        OptionType.String,
        null,
        "under [bus], the serial port, such as port = \"/dev/ttyUSB0\"."
    );
    private static readonly OptionSpec Baud = Whole("baud", 1_000_000, 1, int.MaxValue);
    private static readonly OptionSpec ReplyTimeout = Whole("reply_timeout_ms", 20, 2, 1000);
    private static readonly OptionSpec Watchdog = Whole(
        "watchdog_ms",
        500,
        300,
        127 * ServoModel.WatchdogMillisecondsPerCount
    );
    private static readonly OptionSpec Ids = Wholes(
        "ids",
        [10, 11, 12, 20, 21, 22, 30, 31, 32, 50],
        0,
        Packet.HighestId
    );
    private static readonly OptionSpec Directions = Wholes("directions", [.. Joints.All.Select(_ => 1L)], -1, 1);
    private static readonly OptionSpec ZeroCounts = Wholes("zero_counts", [], 0, ServoModel.CountsPerTurn - 1);
    private static readonly OptionSpec Model = new("model", OptionType.String, AnyModel, "")
    {
        Choices = [AnyModel, .. ServoModel.Known.Select(model => model.Name)],
    };
    private static readonly OptionSpec PositionGain = Whole("position_gain", 120, 10, 2000);
    private static readonly OptionSpec MaxStep = Number(
        "max_step",
        ClawLimits.Widest.MaxStep,
        0.005,
        Math.Round(ClawLimits.Widest.MaxStep + Rounding, 2)
    );
    private static readonly OptionSpec Speed = Number("speed", 6, 0.1, 8);
    private static readonly OptionSpec FingerCurrent = Number("finger_current_ma", 500, 20, 2300);
    private static readonly OptionSpec ValveCurrent = Number("valve_current_ma", 400, 20, 2300);
    private static readonly OptionSpec MaxCelsius = Whole("max_celsius", 65, 30, 80);
    private static readonly OptionSpec ResumeCelsius = Whole("resume_celsius", 55, 20, 79);
    private static readonly OptionSpec ClearPose = new(
        "clear_pose",
        OptionType.FloatList,
        new[] { 0, -1.0472, 1.0472 },
        ""
    );
    private static readonly OptionSpec ResetSpeed = Number("speed", 2, 0.1, 8);
    private static readonly OptionSpec Tolerance = Number("tolerance", 0.087, 0.01, 0.3);
    private static readonly OptionSpec UntangleAttempts = Whole("untangle_attempts", 3, 0, 10);

    private static readonly OptionSpec[] Ranges =
    [
        .. Joints.Levels.Select(
            (level, joint) =>
                new OptionSpec(level, OptionType.FloatList, new[] { -Claw.TaskRange[joint], Claw.TaskRange[joint] }, "")
        ),
    ];

    public static RobotSettings Read(string path) => Parse(TypedText.Read(path), path);

    public static RobotSettings Parse(string text, string path)
    {
        var file = SettingsFile.Parse(text, path);
        Require(
            file,
            Version,
            file.Get<long>(Version) <= NewestVersion,
            $"version {NewestVersion}",
            "Upgrade wflgym to read this file."
        );
        file.Allow(Version.Name, "bus", "servos", "limits", "reset");
        var bus = Section(file, "bus", Port, Baud, ReplyTimeout, Watchdog);
        var servos = Section(file, "servos", Ids, Directions, ZeroCounts, Model, PositionGain);
        var limits = Section(
            file,
            "limits",
            [.. Ranges, MaxStep, Speed, FingerCurrent, ValveCurrent, MaxCelsius, ResumeCelsius]
        );
        var reset = Section(file, "reset", ClearPose, ResetSpeed, Tolerance, UntangleAttempts);

        string port = bus.Require<string>(Port);
        Require(
            bus,
            Port,
            port.Length > 0 && !port.Any(char.IsControl),
            $"a serial port",
            "Name one, such as \"/dev/ttyUSB0\"."
        );
        Require(
            bus,
            Baud,
            ControlTable.BaudRates.Contains(Int(bus, Baud)),
            $"one of {string.Join(", ", ControlTable.BaudRates)}",
            "Use the servos' rate."
        );
        var (ids, directions, zeros) = (Ints(servos, Ids), Ints(servos, Directions), Ints(servos, ZeroCounts));
        const string order = "List the fingers in turn, each from its top joint down, and then the valve.";
        Require(
            servos,
            Ids,
            ids.Length == Claw.Joints && ids.Distinct().Count() == Claw.Joints,
            $"{Claw.Joints} different ids",
            order
        );
        Require(
            servos,
            Directions,
            directions.Length == Claw.Joints && !directions.Contains(0),
            $"{Claw.Joints} signs, each 1 or -1,",
            order
        );
        Require(
            servos,
            ZeroCounts,
            zeros.Length is 0 or Claw.Joints,
            $"{Claw.Joints} counts",
            "Remove the line and run `wflgym robot calibrate`."
        );
        int maxCelsius = Int(limits, MaxCelsius);
        int resumeCelsius = limits.Find(ResumeCelsius.Name) is null
            ? Math.Min(Int(limits, ResumeCelsius), maxCelsius - 10)
            : Int(limits, ResumeCelsius);
        Require(
            limits,
            ResumeCelsius,
            resumeCelsius < maxCelsius,
            $"less than max_celsius ({maxCelsius})",
            "Lower it."
        );
        var clawLimits = ReadLimits(limits);
        return new RobotSettings
        {
            // A relative path is beside the file; a bare name such as COM3 is left to Windows.
            Port = OperatingSystem.IsWindows()
                ? port
                : Path.GetFullPath(port, Path.GetDirectoryName(Path.GetFullPath(path))!),
            Baud = Int(bus, Baud),
            ReplyTimeout = TimeSpan.FromMilliseconds(Int(bus, ReplyTimeout)),
            Watchdog = TimeSpan.FromMilliseconds(Int(bus, Watchdog)),
            Ids = [.. ids.Select(id => (byte)id)],
            Directions = directions,
            ZeroCounts = zeros,
            Model = ServoModel.Known.FirstOrDefault(model => model.Name == servos.Get<string>(Model)),
            PositionGain = Int(servos, PositionGain),
            Limits = clawLimits,
            Speed = limits.Get<double>(Speed),
            FingerMilliamps = limits.Get<double>(FingerCurrent),
            ValveMilliamps = limits.Get<double>(ValveCurrent),
            MaxCelsius = maxCelsius,
            ResumeCelsius = resumeCelsius,
            ClearPose = ReadClearPose(reset, limits, clawLimits),
            ResetSpeed = Math.Min(reset.Get<double>(ResetSpeed), limits.Get<double>(Speed)),
            ResetTolerance = reset.Get<double>(Tolerance),
            UntangleAttempts = Int(reset, UntangleAttempts),
        };
    }

    private static ClawLimits ReadLimits(SettingsTable limits)
    {
        var ranges = Ranges
            .Select(
                (spec, level) =>
                {
                    var (range, widest) = (limits.Get<double[]>(spec), Claw.TaskRange[level]);
                    bool fits =
                        range is [<= 0 and var low, >= 0 and var high] && Math.Max(-low, high) <= widest + Rounding;
                    Require(
                        limits,
                        spec,
                        fits,
                        $"[low, high] around 0 and within ±{widest:0.####} rad",
                        "The task's range can only be narrowed."
                    );
                    return (Low: Math.Max(range[0], -widest), High: Math.Min(range[1], widest));
                }
            )
            .ToArray();
        return new ClawLimits(
            Claw.EachFinger(ranges[0].Low, ranges[1].Low, ranges[2].Low),
            Claw.EachFinger(ranges[0].High, ranges[1].High, ranges[2].High),
            Math.Min(limits.Get<double>(MaxStep), ClawLimits.Widest.MaxStep)
        );
    }

    private static ImmutableArray<double> ReadClearPose(SettingsTable reset, SettingsTable limits, ClawLimits allowed)
    {
        double[] pose = reset.Get<double[]>(ClearPose);
        Require(
            reset,
            ClearPose,
            pose.Length == Claw.JointsPerFinger,
            $"three angles",
            "Give the top, middle and end joints' in rad."
        );
        for (int level = 0; level < pose.Length; level++)
        {
            double nearest = Math.Clamp(pose[level], allowed.Low[level], allowed.High[level]);
            if (Math.Abs(nearest - pose[level]) > Rounding)
            {
                throw (reset.Find(ClearPose.Name) ?? limits.Find(Ranges[level].Name))!.Error(
                    $"Expected the {Joints.Levels[level]} joints' limits to hold their clear pose, {pose[level]:0.####} rad, but they end at {nearest:0.####}. Widen them, or set a clear_pose under [reset] that lies within them and frees the valve."
                );
            }

            pose[level] = nearest;
        }

        return Claw.EachFinger(pose[0], pose[1], pose[2]);
    }

    private static SettingsTable Section(SettingsTable file, string name, params OptionSpec[] specs) =>
        file.Table(name).Allow([.. specs.Select(spec => spec.Name)]);

    private static void Require(
        SettingsTable table,
        OptionSpec spec,
        bool holds,
        FormattableString expected,
        string advice
    )
    {
        if (!holds)
        {
            var setting = table.Find(spec.Name)!;
            throw setting.Error(
                $"Expected {Invariant(expected)} for '{spec.Name}', but got {Spelling.Shorten(OptionValues.Format(setting.Plain))}. {advice}"
            );
        }
    }

    private static int Int(SettingsTable table, OptionSpec spec) => (int)table.Get<long>(spec);

    private static ImmutableArray<int> Ints(SettingsTable table, OptionSpec spec) =>
        [.. table.Get<long[]>(spec).Select(value => (int)value)];

    private static OptionSpec Whole(string name, long value, double least, double most) =>
        new(name, OptionType.Int, value, "") { Minimum = least, Maximum = most };

    private static OptionSpec Wholes(string name, long[] values, double least, double most) =>
        new(name, OptionType.IntList, values, "") { Minimum = least, Maximum = most };

    private static OptionSpec Number(string name, double value, double least, double most) =>
        new(name, OptionType.Float, value, "") { Minimum = least, Maximum = most };
}
