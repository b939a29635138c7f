using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>The robot's failures, and the rules about servos that both the driver and `wflgym robot check` apply.</summary>
internal static class Faults
{
    public const string NotCalibrated =
        "The robot is not calibrated: its file has no zero_counts. Run `wflgym robot calibrate`.";

    // Wider than a limp finger sags past the task's range, yet narrow enough to expose the quarter turn by which calibrations commonly differ.
    private const double PoseMargin = 0.6;

    /// <summary>A fault that may pass by itself.</summary>
    public static WflGymException Passing(FormattableString message) =>
        new(ErrorReason.EpisodeAborted, Invariant(message));

    /// <summary>A fault that keeps the robot still until it is cleared.</summary>
    public static WflGymException NeedsOperator(string message) =>
        new(ErrorReason.OperatorRequired, $"{message} Then run `wflgym robot clear`.");

    public static string? OfIdentity(RobotSettings settings, int joint, ServoIdentity servo) =>
        servo switch
        {
            _ when servo.Model is null || (settings.Model is not null && servo.Model != settings.Model) =>
                $"{settings.Name(joint)} is {servo.ModelName}, but {settings.Model?.Name ?? "an XM430 or XH430"} was expected. Check the ids and the model in the robot's file.",
            { Firmware: < ServoModel.OldestFirmware } => Invariant(
                $"{settings.Name(joint)} has firmware {servo.Firmware}, but the bus watchdog needs {ServoModel.OldestFirmware} or later. Update it with Dynamixel Wizard."
            ),
            _ => null,
        };

    public static string? OfPose(RobotSettings settings, int joint, double angle) =>
        joint == Claw.Valve || Math.Abs(angle) <= Claw.TaskRange[joint] + PoseMargin
            ? null
            : Invariant(
                $"{settings.Name(joint)} reads {angle:0.00} rad, but within ±{Claw.TaskRange[joint] + PoseMargin:0.00} was expected. If the finger hangs straight, "
            ) + "the calibration is wrong: run `wflgym robot calibrate`. Otherwise straighten it by hand.";

    public static string? OfErrors(RobotSettings settings, int joint, HardwareErrors errors) =>
        errors == HardwareErrors.None
            ? null
            : $"{settings.Name(joint)} reports {string.Join(" and ", Enum.GetValues<HardwareErrors>().Where(error => (errors & error) != 0).Select(Describe).DefaultIfEmpty("a hardware error"))}.";

    /// <summary>Whether a reboot could hide damage, so that a person must look first.</summary>
    public static bool IsGrave(HardwareErrors errors) =>
        (errors & (HardwareErrors.Encoder | HardwareErrors.ElectricalShock)) != 0;

    private static string Describe(HardwareErrors error) =>
        error switch
        {
            HardwareErrors.InputVoltage => "a supply voltage out of range",
            HardwareErrors.Overheating => "overheating",
            HardwareErrors.Encoder => "an encoder fault",
            HardwareErrors.ElectricalShock => "an electrical fault",
            _ => "an overload",
        };
}
