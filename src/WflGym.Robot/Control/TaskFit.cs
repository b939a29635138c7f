using WflGym.Dynamixel.Servos;
using WflGym.Environments.DClaw.Tasks;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Control;

/// <summary>Whether a robot can play a task, judged by its file alone, so that a refusal moves nothing.</summary>
internal static class TaskFit
{
    // What a step sends for each servo, beside its reading: a goal, an id to read, and the reply's frame.
    private const int OtherBytesPerServo = 17;
    private const int BitsPerByte = 10;

    /// <summary>Why it cannot, and what to change; null if it can.</summary>
    public static string? Objection(ClawTask task, RobotSettings settings) =>
        OfRig(task, settings) ?? OfLimits(task, settings) ?? OfBus(task, settings);

    private static string? OfRig(ClawTask task, RobotSettings settings)
    {
        if (task.Rig == settings.Rig)
        {
            return null;
        }

        var (wanted, change) = task.Rig == ClawRig.Valve ? ("with a valve", "Fit") : ("with no valve", "Take away");
        return $"{task.Description.Id} needs a rig {wanted}, "
            + $"but the robot's file has rig = \"{RobotKeys.NameOf(settings.Rig)}\". "
            + $"{change} the valve, set rig = \"{RobotKeys.NameOf(task.Rig)}\", and restart the server.";
    }

    private static string? OfLimits(ClawTask task, RobotSettings settings)
    {
        var (needed, allowed) = (task.Reach, settings.Limits);
        for (int joint = 0; joint < Claw.FingerJoints; joint++)
        {
            double beyond = Math.Max(allowed.Low[joint] - needed.Low[joint], needed.High[joint] - allowed.High[joint]);
            if (beyond > RobotKeys.Rounding)
            {
                string level = Joints.Levels[joint % Claw.JointsPerFinger];
                return $"{task.Description.Id} needs the {level} joints to reach "
                    + $"{Describe(needed.Low[joint], needed.High[joint])}, but the robot's file allows "
                    + $"{Describe(allowed.Low[joint], allowed.High[joint])}. "
                    + $"Widen '{level}' under [limits], and restart the server.";
            }
        }

        return null;
    }

    // `robot check` warns of a bus that is slow for the usual period, where it is still of some use.
    private static string? OfBus(ClawTask task, RobotSettings settings)
    {
        var period = task.Description.ControlPeriod!.Value;
        int bits = settings.Ids.Length * (ServoReading.BlockSize + OtherBytesPerServo) * BitsPerByte;
        var onTheWire = TimeSpan.FromSeconds((double)bits / settings.Baud);
        if (period >= Claw.ControlPeriod || onTheWire < period / 2)
        {
            return null;
        }

        return Invariant($"{task.Description.Id} needs a step every {period.TotalMilliseconds} ms, ")
            + Invariant($"but at {settings.Baud} baud its packets alone take {onTheWire.TotalMilliseconds:0} ms. ")
            + "Set the servos and the robot's file to 1000000 baud.";
    }

    private static string Describe(double low, double high) =>
        low == high ? Invariant($"{low:0.####} rad") : Invariant($"{low:0.####} to {high:0.####} rad");
}
