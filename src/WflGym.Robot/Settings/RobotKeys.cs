using WflGym.Dynamixel.Servos;

namespace WflGym.Robot.Settings;

/// <summary>The keys that every robot's file has, with their defaults and ranges.</summary>
internal static class RobotKeys
{
    /// <summary>It added the homing offsets, the reverse modes and the D gain.</summary>
    public const int FramesVersion = 2;

    /// <summary>It added robots that have a model of their own.</summary>
    public const int NewestVersion = 3;

    /// <summary>A limit such as π/3 may be typed rounded up by this much; it is cut back to the task's own.</summary>
    public const double Rounding = 0.005;

    public const int MostPositionGain = 2000;

    private const int LongestWatchdog = 127 * ServoModel.WatchdogMillisecondsPerCount;
    private const string PortHint = "under [bus], the serial port, such as port = \"/dev/ttyUSB0\".";

    public static readonly OptionSpec Version = Whole("version", NewestVersion, 1, int.MaxValue);

    // [bus]
    public static readonly OptionSpec Port = new("port", OptionType.String, null, PortHint);
    public static readonly OptionSpec Baud = Whole("baud", 1_000_000, 1, int.MaxValue);
    public static readonly OptionSpec ReplyTimeout = Whole("reply_timeout_ms", 20, 2, 1000);
    public static readonly OptionSpec Watchdog = Whole("watchdog_ms", 500, 300, LongestWatchdog);

    // [servos]
    public static readonly OptionSpec ZeroCounts = Wholes("zero_counts", [], 0, ServoModel.CountsPerTurn - 1);
    public static readonly OptionSpec HomingOffsets = Wholes(
        "homing_offsets",
        [],
        -ServoModel.MostOffset,
        ServoModel.MostOffset
    );
    public static readonly OptionSpec ReverseModes = Wholes("reverse_modes", [], 0, 1);
    public static readonly OptionSpec DerivativeGain = Whole("derivative_gain", 0, 0, 16_383);

    // [limits]
    public static readonly OptionSpec Speed = Number("speed", 6, 0.1, 8);
    public static readonly OptionSpec MaxCelsius = Whole("max_celsius", 65, 30, 80);
    public static readonly OptionSpec ResumeCelsius = Whole("resume_celsius", 55, 20, 79);

    // [reset]
    public static readonly OptionSpec ResetSpeed = Number("speed", 2, 0.1, 8);
    public static readonly OptionSpec Tolerance = Number("tolerance", 0.087, 0.01, 0.3);
    public static readonly OptionSpec RestAfter = Number("rest_after_seconds", 5, 0.5, 86_400);

    public static OptionSpec Whole(string name, long value, double least, double most) =>
        new(name, OptionType.Int, value, "") { Minimum = least, Maximum = most };

    public static OptionSpec Wholes(string name, long[] values, double least, double most) =>
        new(name, OptionType.IntList, values, "") { Minimum = least, Maximum = most };

    public static OptionSpec Number(string name, double value, double least, double most) =>
        new(name, OptionType.Float, value, "") { Minimum = least, Maximum = most };

    public static OptionSpec Numbers(string name, double[] values) => new(name, OptionType.FloatList, values, "");
}
