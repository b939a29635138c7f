using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>The robot's failures, and the rules about servos that the driver and `wflgym robot check` share.</summary>
internal static class Faults
{
    public const string NotCalibrated =
        "The robot is not calibrated: its file has no zero_counts. Run `wflgym robot calibrate`.";

    /// <summary>A fault that may pass by itself.</summary>
    public static WflGymException Passing(FormattableString message) =>
        new(ErrorReason.EpisodeAborted, Invariant(message));

    /// <summary>A fault that keeps the robot still until it is cleared.</summary>
    public static WflGymException NeedsOperator(string message) =>
        new(ErrorReason.OperatorRequired, $"{message} Then run `wflgym robot clear`.");

    /// <summary>Asks for a person at the first joint in which the rule finds a fault.</summary>
    public static void RequireOfEach(RobotSettings settings, Func<int, string?> rule)
    {
        foreach (int joint in settings.AllJoints)
        {
            if (rule(joint) is { } fault)
            {
                throw NeedsOperator(fault);
            }
        }
    }

    public static string? OfIdentity(RobotSettings settings, int joint, ServoIdentity servo)
    {
        var accepted = settings.Joints[joint].Models;
        if (servo.Model is null || !accepted.Contains(servo.Model))
        {
            string expected = string.Join(" or ", accepted.Select(model => model.Name));
            return $"{settings.Name(joint)} is {servo.ModelName}, but {expected} was expected. "
                + "Check the ids and the model in the robot's file.";
        }

        var series = servo.Model.Series;
        if (servo.Firmware < series.OldestFirmware)
        {
            return Invariant($"{settings.Name(joint)} has firmware {servo.Firmware}, ")
                + Invariant($"but needs {series.OldestFirmware} or later for {series.FirmwareNeed}. ")
                + "Update it with Dynamixel Wizard.";
        }

        return null;
    }

    public static string? OfSecondaryId(RobotSettings settings, int joint, int secondaryId)
    {
        if (secondaryId == settings.Ids[joint] || !settings.Ids.Contains((byte)secondaryId))
        {
            return null;
        }

        return Invariant($"{settings.Name(joint)} has Secondary ID {secondaryId}, so it obeys that servo's goals. ")
            + "Set it to 255 with Dynamixel Wizard.";
    }

    /// <summary>Finds a servo that may count otherwise than when it was calibrated.</summary>
    public static string? OfFrame(RobotSettings settings, int joint, ServoFrame frame)
    {
        const string remedy = "Run `wflgym robot calibrate`, and restart the server.";
        if (settings.Frames.IsEmpty && frame.DependsOnMode)
        {
            return Invariant($"{settings.Name(joint)} has Homing Offset {frame.HomingOffset}, ")
                + "which counts in some modes only, and the robot's file does not say whether its calibration "
                + $"includes it. {remedy}";
        }

        if (!settings.Frames.IsEmpty && frame != settings.Frames[joint])
        {
            return $"{settings.Name(joint)} has {frame}, but was calibrated with {settings.Frames[joint]}, "
                + $"so its angles and limits would be wrong. {remedy}";
        }

        return null;
    }

    public static string? OfPose(RobotSettings settings, int joint, double angle)
    {
        if (settings.Joints[joint].Plausible is not { } range || range.Contains(angle))
        {
            return null;
        }

        return Invariant($"{settings.Name(joint)} reads {angle:0.00} rad, ")
            + Invariant($"but {range.Low:0.00} to {range.High:0.00} was expected. ")
            + "If the joint is in that range, the calibration is wrong: run `wflgym robot calibrate`. "
            + "Otherwise move it back by hand.";
    }

    public static string? OfErrors(RobotSettings settings, int joint, HardwareErrors errors)
    {
        if (errors == HardwareErrors.None)
        {
            return null;
        }

        var known = Enum.GetValues<HardwareErrors>().Where(error => (errors & error) != 0);
        var descriptions = known.Select(Describe).DefaultIfEmpty("a hardware error");
        return $"{settings.Name(joint)} reports {string.Join(" and ", descriptions)}.";
    }

    /// <summary>Whether a reboot could hide damage, so that a person must look first.</summary>
    public static bool IsGrave(HardwareErrors errors) =>
        (errors & (HardwareErrors.Encoder | HardwareErrors.ElectricalShock)) != 0;

    private static string Describe(HardwareErrors error) =>
        error switch
        {
            HardwareErrors.InputVoltage => "a supply voltage out of range",
            HardwareErrors.Overheating => "overheating",
            HardwareErrors.Encoder => "an encoder fault",
            HardwareErrors.ElectricalShock => "an electrical fault or too weak a supply",
            _ => "an overload",
        };
}
