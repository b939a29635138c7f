using WflGym.Dynamixel.Protocol;
using static WflGym.Robot.Settings.RobotKeys;

namespace WflGym.Rigs.DClaw;

/// <summary>The keys that only a D'Claw's file has. examples/robot.toml explains each.</summary>
internal static class ClawKeys
{
    public const string AnyModel = "any";

    public static readonly OptionSpec Rig = new("rig", OptionType.String, NameOf(ClawRig.Valve), "")
    {
        Choices = [.. Enum.GetValues<ClawRig>().Select(NameOf)],
    };

    // [servos]
    public static readonly OptionSpec Ids = Wholes(
        "ids",
        [10, 11, 12, 20, 21, 22, 30, 31, 32, 50],
        0,
        Packet.HighestId
    );
    public static readonly OptionSpec Directions = Wholes(
        "directions",
        [.. ClawJoints.WithValve.Select(_ => 1L)],
        -1,
        1
    );
    public static readonly OptionSpec Model = new("model", OptionType.String, AnyModel, "");
    public static readonly OptionSpec PositionGain = Whole("position_gain", 120, 10, MostPositionGain);

    // [limits]
    public static readonly OptionSpec[] Ranges = [.. ClawJoints.Levels.Select(Range)];
    public static readonly OptionSpec MaxStep = Number(
        "max_step",
        ClawLimits.Widest.MaxStep,
        0.005,
        Math.Round(ClawLimits.Widest.MaxStep + Rounding, 2)
    );
    public static readonly OptionSpec FingerCurrent = Number("finger_current_ma", 500, 20, 2300);
    public static readonly OptionSpec ValveCurrent = Number("valve_current_ma", 400, 20, 2300);

    // [reset]
    public static readonly OptionSpec ClearPose = Numbers("clear_pose", [0, -1.0472, 1.0472]);
    public static readonly OptionSpec UntangleAttempts = Whole("untangle_attempts", 3, 0, 10);

    public static string NameOf(ClawRig rig) => rig == ClawRig.Valve ? "valve" : "no-valve";

    public static ClawRig RigNamed(string name) => Enum.GetValues<ClawRig>().Single(rig => NameOf(rig) == name);

    private static OptionSpec Range(string level, int joint) =>
        Numbers(level, [-Claw.TaskRange[joint], Claw.TaskRange[joint]]);
}
