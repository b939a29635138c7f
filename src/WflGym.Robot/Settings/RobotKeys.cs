using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Robot.Settings;

/// <summary>The keys of robot.toml, with their defaults and ranges. examples/robot.toml explains each.</summary>
internal static class RobotKeys
{
    /// <summary>Version 2 added the homing offsets, the reverse modes, the D gain and the rig.</summary>
    public const int NewestVersion = 2;

    public const string AnyModel = "any";

    /// <summary>A limit such as π/3 may be typed rounded up by this much; it is cut back to the task's own.</summary>
    public const double Rounding = 0.005;

    public const int MostPositionGain = 2000;

    private const int LongestWatchdog = 127 * ServoModel.WatchdogMillisecondsPerCount;
    private const string PortHint = "under [bus], the serial port, such as port = \"/dev/ttyUSB0\".";

    public static readonly OptionSpec Version = Whole("version", NewestVersion, 1, int.MaxValue);
    public static readonly OptionSpec Rig = new("rig", OptionType.String, NameOf(ClawRig.Valve), "")
    {
        Choices = [.. Enum.GetValues<ClawRig>().Select(NameOf)],
    };

    // [bus]
    public static readonly OptionSpec Port = new("port", OptionType.String, null, PortHint);
    public static readonly OptionSpec Baud = Whole("baud", 1_000_000, 1, int.MaxValue);
    public static readonly OptionSpec ReplyTimeout = Whole("reply_timeout_ms", 20, 2, 1000);
    public static readonly OptionSpec Watchdog = Whole("watchdog_ms", 500, 300, LongestWatchdog);

    // [servos]
    public static readonly OptionSpec Ids = Wholes(
        "ids",
        [10, 11, 12, 20, 21, 22, 30, 31, 32, 50],
        0,
        Packet.HighestId
    );
    public static readonly OptionSpec Directions = Wholes("directions", [.. Joints.WithValve.Select(_ => 1L)], -1, 1);
    public static readonly OptionSpec ZeroCounts = Wholes("zero_counts", [], 0, ServoModel.CountsPerTurn - 1);
    public static readonly OptionSpec HomingOffsets = Wholes(
        "homing_offsets",
        [],
        -ServoModel.MostOffset,
        ServoModel.MostOffset
    );
    public static readonly OptionSpec ReverseModes = Wholes("reverse_modes", [], 0, 1);
    public static readonly OptionSpec Model = new("model", OptionType.String, AnyModel, "");
    public static readonly OptionSpec PositionGain = Whole("position_gain", 120, 10, MostPositionGain);
    public static readonly OptionSpec DerivativeGain = Whole("derivative_gain", 0, 0, 16_383);

    // [limits]
    public static readonly OptionSpec[] Ranges = [.. Joints.Levels.Select(Range)];
    public static readonly OptionSpec MaxStep = Number(
        "max_step",
        ClawLimits.Widest.MaxStep,
        0.005,
        Math.Round(ClawLimits.Widest.MaxStep + Rounding, 2)
    );
    public static readonly OptionSpec Speed = Number("speed", 6, 0.1, 8);
    public static readonly OptionSpec FingerCurrent = Number("finger_current_ma", 500, 20, 2300);
    public static readonly OptionSpec ValveCurrent = Number("valve_current_ma", 400, 20, 2300);
    public static readonly OptionSpec MaxCelsius = Whole("max_celsius", 65, 30, 80);
    public static readonly OptionSpec ResumeCelsius = Whole("resume_celsius", 55, 20, 79);

    // [reset]
    public static readonly OptionSpec ClearPose = Numbers("clear_pose", [0, -1.0472, 1.0472]);
    public static readonly OptionSpec ResetSpeed = Number("speed", 2, 0.1, 8);
    public static readonly OptionSpec Tolerance = Number("tolerance", 0.087, 0.01, 0.3);
    public static readonly OptionSpec UntangleAttempts = Whole("untangle_attempts", 3, 0, 10);
    public static readonly OptionSpec RestAfter = Number("rest_after_seconds", 5, 0.5, 86_400);

    public static string NameOf(ClawRig rig) => rig == ClawRig.Valve ? "valve" : "no-valve";

    public static ClawRig RigNamed(string name) => Enum.GetValues<ClawRig>().Single(rig => NameOf(rig) == name);

    private static OptionSpec Range(string level, int joint) =>
        Numbers(level, [-Claw.TaskRange[joint], Claw.TaskRange[joint]]);

    private static OptionSpec Whole(string name, long value, double least, double most) =>
        new(name, OptionType.Int, value, "") { Minimum = least, Maximum = most };

    private static OptionSpec Wholes(string name, long[] values, double least, double most) =>
        new(name, OptionType.IntList, values, "") { Minimum = least, Maximum = most };

    private static OptionSpec Number(string name, double value, double least, double most) =>
        new(name, OptionType.Float, value, "") { Minimum = least, Maximum = most };

    private static OptionSpec Numbers(string name, double[] values) => new(name, OptionType.FloatList, values, "");
}
