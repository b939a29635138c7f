using System.Collections.Immutable;
using WflGym.Configuration;
using WflGym.Dynamixel.Servos;
using WflGym.Options;
using static WflGym.Robot.Settings.RobotKeys;

namespace WflGym.Robot.Settings;

/// <summary>Reads robot.toml. Version 1 reads as version 2 without the keys that it lacks.</summary>
internal static class RobotFile
{
    private const string ListInOrder = "List the fingers in turn, each from its top joint down, and then any valve.";
    private const string Recalibrate = "Remove the line and run `wflgym robot calibrate`.";

    private static readonly Dictionary<string, IEnumerable<string>> KeysByTable = new()
    {
        [""] = [RobotKeys.Version.Name, Rig.Name, "bus", "servos", "limits", "reset"],
        ["bus"] = Names(Port, Baud, ReplyTimeout, Watchdog),
        ["servos"] = Names(
            Ids,
            Directions,
            ZeroCounts,
            HomingOffsets,
            ReverseModes,
            Model,
            PositionGain,
            DerivativeGain
        ),
        ["limits"] = Names([.. Ranges, MaxStep, Speed, FingerCurrent, ValveCurrent, MaxCelsius, ResumeCelsius]),
        ["reset"] = Names(ClearPose, ResetSpeed, Tolerance, UntangleAttempts, RestAfter),
    };

    public static RobotSettings Read(string path) => Parse(TypedText.Read(path), path);

    public static RobotSettings Parse(string text, string path)
    {
        var file = SettingsFile.Parse(text, path);
        if (Int(file, RobotKeys.Version) > NewestVersion)
        {
            throw Wrong(file, RobotKeys.Version, $"version {NewestVersion}", "Upgrade wflgym to read this file.");
        }

        file.RefuseMisplacedKeys(KeysByTable);
        file.Allow([.. KeysByTable[""]]);
        var bus = Section(file, "bus");
        var servos = Section(file, "servos");
        var limits = Section(file, "limits");
        var reset = Section(file, "reset");

        var rig = RigNamed(file.Get<string>(Rig));
        int joints = Claw.JointsOf(rig);
        var clawLimits = ReadLimits(limits);
        return new RobotSettings
        {
            Rig = rig,
            Port = ReadPort(bus, path),
            Baud = ReadBaud(bus),
            ReplyTimeout = TimeSpan.FromMilliseconds(Int(bus, ReplyTimeout)),
            Watchdog = TimeSpan.FromMilliseconds(Int(bus, Watchdog)),
            Ids = ReadIds(servos, joints),
            Directions = ReadDirections(servos, joints),
            ZeroCounts = ReadCalibrated(servos, ZeroCounts, joints, "counts"),
            Frames = ReadFrames(servos, joints),
            Model = ReadModel(servos),
            PositionGain = Int(servos, PositionGain),
            DerivativeGain = Int(servos, DerivativeGain),
            Limits = clawLimits,
            Speed = limits.Get<double>(Speed),
            FingerMilliamps = limits.Get<double>(FingerCurrent),
            ValveMilliamps = limits.Get<double>(ValveCurrent),
            MaxCelsius = Int(limits, MaxCelsius),
            ResumeCelsius = ReadResumeCelsius(limits),
            ClearPose = ReadClearPose(reset, limits, clawLimits),
            ResetSpeed = Math.Min(reset.Get<double>(ResetSpeed), limits.Get<double>(Speed)),
            ResetTolerance = reset.Get<double>(Tolerance),
            UntangleAttempts = Int(reset, UntangleAttempts),
            RestAfter = TimeSpan.FromSeconds(reset.Get<double>(RestAfter)),
        };
    }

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

    private static ServoModel? ReadModel(SettingsTable table)
    {
        string name = table.Get<string>(Model);
        var model = ServoModel.Named(name);
        if (model is null && !name.Equals(AnyModel, StringComparison.OrdinalIgnoreCase))
        {
            string advice = Spelling.Suggest(name, [AnyModel, .. ServoModel.Known.Select(known => known.Name)]);
            throw Wrong(table, Model, $"a supported servo", advice);
        }

        return model;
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

    private static ImmutableArray<byte> ReadIds(SettingsTable servos, int joints)
    {
        var ids = OfEachJoint(servos, Ids, joints);
        if (ids.Length != joints || ids.Distinct().Count() != joints)
        {
            throw Wrong(servos, Ids, $"{joints} different ids", ListInOrder);
        }

        return [.. ids.Select(id => (byte)id)];
    }

    private static ImmutableArray<int> ReadDirections(SettingsTable servos, int joints)
    {
        var directions = OfEachJoint(servos, Directions, joints);
        if (directions.Length != joints || directions.Contains(0))
        {
            throw Wrong(servos, Directions, $"{joints} signs, each 1 or -1,", ListInOrder);
        }

        return directions;
    }

    private static ImmutableArray<int> ReadCalibrated(SettingsTable servos, OptionSpec spec, int joints, string what)
    {
        var values = OfEachJoint(servos, spec, joints);
        if (!values.IsEmpty && values.Length != joints)
        {
            throw Wrong(servos, spec, $"{joints} {what}", Recalibrate);
        }

        return values;
    }

    private static ImmutableArray<ServoFrame> ReadFrames(SettingsTable servos, int joints)
    {
        var offsets = ReadCalibrated(servos, HomingOffsets, joints, "offsets");
        var reversals = ReadCalibrated(servos, ReverseModes, joints, "values, each 0 or 1,");
        if (offsets.Length != reversals.Length)
        {
            var (present, absent) = offsets.IsEmpty ? (ReverseModes, HomingOffsets) : (HomingOffsets, ReverseModes);
            throw servos.Find(present.Name)!.Error($"Expected '{absent.Name}' beside '{present.Name}'. {Recalibrate}");
        }

        return [.. offsets.Zip(reversals, (offset, reversal) => new ServoFrame(offset, reversal == 1))];
    }

    private static int ReadResumeCelsius(SettingsTable limits)
    {
        int most = Int(limits, MaxCelsius);
        int resume = Int(limits, ResumeCelsius);
        if (limits.Find(ResumeCelsius.Name) is null)
        {
            return Math.Min(resume, most - 10);
        }

        if (resume >= most)
        {
            throw Wrong(limits, ResumeCelsius, $"less than max_celsius ({most})", "Lower it.");
        }

        return resume;
    }

    private static ClawLimits ReadLimits(SettingsTable limits)
    {
        var top = ReadRange(limits, 0);
        var middle = ReadRange(limits, 1);
        var end = ReadRange(limits, 2);
        return new ClawLimits(
            Claw.EachFinger(top.Low, middle.Low, end.Low),
            Claw.EachFinger(top.High, middle.High, end.High),
            Math.Min(limits.Get<double>(MaxStep), ClawLimits.Widest.MaxStep)
        );
    }

    private static (double Low, double High) ReadRange(SettingsTable limits, int level)
    {
        double widest = Claw.TaskRange[level];
        double[] range = limits.Get<double[]>(Ranges[level]);
        if (range is not [<= 0 and var low, >= 0 and var high] || Math.Max(-low, high) > widest + Rounding)
        {
            FormattableString expected = $"[low, high] around 0 and within ±{widest:0.####} rad";
            throw Wrong(limits, Ranges[level], expected, "The task's range can only be narrowed.");
        }

        return (Math.Max(low, -widest), Math.Min(high, widest));
    }

    private static ImmutableArray<double> ReadClearPose(SettingsTable reset, SettingsTable limits, ClawLimits allowed)
    {
        double[] pose = reset.Get<double[]>(ClearPose);
        if (pose.Length != Claw.JointsPerFinger)
        {
            throw Wrong(reset, ClearPose, $"three angles", "Give the top, middle and end joints' in rad.");
        }

        return Claw.EachFinger(WithinLimits(0), WithinLimits(1), WithinLimits(2));

        double WithinLimits(int level)
        {
            double nearest = Math.Clamp(pose[level], allowed.Low[level], allowed.High[level]);
            if (Math.Abs(nearest - pose[level]) > Rounding)
            {
                var setting = reset.Find(ClearPose.Name) ?? limits.Find(Ranges[level].Name)!;
                throw setting.Error($"{DescribePoseBeyondLimits(level, pose[level], nearest)}");
            }

            return nearest;
        }
    }

    private static string DescribePoseBeyondLimits(int level, double angle, double limit) =>
        Invariant($"Expected the {Joints.Levels[level]} joints' limits to hold their clear pose, {angle:0.####} rad, ")
        + Invariant($"but they end at {limit:0.####}. ")
        + "Widen them, or set a clear_pose under [reset] that lies within them and frees the valve.";

    private static string[] Names(params OptionSpec[] specs) => [.. specs.Select(spec => spec.Name)];

    private static SettingsTable Section(SettingsTable file, string name) =>
        file.Table(name).Allow([.. KeysByTable[name]]);

    private static WflGymException Wrong(SettingsTable table, OptionSpec spec, FormattableString wanted, string advice)
    {
        var setting = table.Find(spec.Name)!;
        string given = Spelling.Shorten(OptionValues.Format(setting.Plain));
        return setting.Error($"Expected {Invariant(wanted)} for '{spec.Name}', but got {given}. {advice}");
    }

    private static int Int(SettingsTable table, OptionSpec spec) => (int)table.Get<long>(spec);

    // A list may keep the valve's entry while the valve is away.
    private static ImmutableArray<int> OfEachJoint(SettingsTable table, OptionSpec spec, int joints)
    {
        ImmutableArray<int> values = [.. table.Get<long[]>(spec).Select(value => (int)value)];
        return values.Length == Claw.Joints ? values[..joints] : values;
    }
}
