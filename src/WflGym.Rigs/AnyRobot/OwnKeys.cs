using WflGym.Dynamixel.Protocol;
using static WflGym.Robot.Settings.RobotKeys;

namespace WflGym.Rigs.AnyRobot;

/// <summary>The keys that only the file of a user's own robot has. `wflgym robot init` explains each.</summary>
internal static class OwnKeys
{
    public const string JointTable = "joint";

    public static readonly OptionSpec Model = new(
        "model",
        OptionType.String,
        null,
        "the MJCF file, such as \"arm.xml\"."
    );
    public static readonly OptionSpec Period = Number("control_period", 0.05, 0.01, 0.2);
    public static readonly OptionSpec SafeState = new("safe_state", OptionType.String, "hold", "")
    {
        Choices = ["hold", "release"],
    };

    // [limits]
    public static readonly OptionSpec MaxStep = Number("max_step", 0.3, 0.005, 3);

    // [reset]
    public static readonly OptionSpec Waypoints = new(
        "waypoints",
        OptionType.FloatList,
        null,
        "a list of poses, the start last."
    );
    public static readonly OptionSpec RestPose = new(
        "rest_pose",
        OptionType.FloatList,
        null,
        "an angle for each driven joint."
    );

    // [[joint]]
    public static readonly OptionSpec Name = new("name", OptionType.String, null, "that of a hinge in the model.");
    public static readonly OptionSpec Id = new("id", OptionType.Int, null, "the servo's id on the bus.")
    {
        Minimum = 0,
        Maximum = Packet.HighestId,
    };
    public static readonly OptionSpec Servo = new(
        "servo",
        OptionType.String,
        null,
        "its model, such as \"XL430-W250\"."
    );
    public static readonly OptionSpec Direction = Whole("direction", 1, -1, 1);
    public static readonly OptionSpec Sensed = new("sensed", OptionType.Bool, false, "");
    public static readonly OptionSpec Limits = new(
        "limits",
        OptionType.FloatList,
        null,
        "[low, high] in rad, or else sensed = true."
    );
    public static readonly OptionSpec Gain = new("gain", OptionType.Float, null, "its stiffness in N m/rad.");
    public static readonly OptionSpec Effort = new("effort", OptionType.Float, null, "its greatest torque in N m.");
}
