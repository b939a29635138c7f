using WflGym.Environments.DClaw.Tasks;

namespace WflGym.Rigs.DClaw;

/// <summary>Whether a robot can run a task, judged by its file alone, so that a refusal moves nothing.</summary>
internal static class TaskFit
{
    /// <summary>Why it cannot, and what to change; null if it can.</summary>
    public static string? Objection(ClawTask task, ClawRig rig, RobotSettings settings) =>
        OfRig(task, rig) ?? OfLimits(task, settings) ?? OfBus(task, settings);

    private static string? OfRig(ClawTask task, ClawRig rig)
    {
        if (task.Rig == rig)
        {
            return null;
        }

        var (wanted, change) = task.Rig == ClawRig.Valve ? ("with a valve", "Fit") : ("with no valve", "Take away");
        return $"{task.Description.Id} needs a rig {wanted}, "
            + $"but the robot's file has rig = \"{ClawKeys.NameOf(rig)}\". "
            + $"{change} the valve, set rig = \"{ClawKeys.NameOf(task.Rig)}\", and restart the server.";
    }

    private static string? OfLimits(ClawTask task, RobotSettings settings)
    {
        var (needed, allowed) = (task.Reach, ClawOnServos.LimitsOf(settings));
        for (int joint = 0; joint < Claw.FingerJoints; joint++)
        {
            double beyond = Math.Max(allowed.Low[joint] - needed.Low[joint], needed.High[joint] - allowed.High[joint]);
            if (beyond > RobotKeys.Rounding)
            {
                string level = ClawJoints.Levels[joint % Claw.JointsPerFinger];
                return $"{task.Description.Id} needs the {level} joints to reach "
                    + $"{Describe(needed.Low[joint], needed.High[joint])}, but the robot's file allows "
                    + $"{Describe(allowed.Low[joint], allowed.High[joint])}. "
                    + $"Widen '{level}' under [limits], and restart the server.";
            }
        }

        return null;
    }

    // `robot check` warns of a bus that is slow for the usual period, where it is still of some use.
    private static string? OfBus(ClawTask task, RobotSettings settings) =>
        task.Description.ControlPeriod >= Claw.ControlPeriod
            ? null
            : RobotEnvironment.ObjectionOfBus(task.Description, settings);

    private static string Describe(double low, double high) =>
        low == high ? Invariant($"{low:0.####} rad") : Invariant($"{low:0.####} to {high:0.####} rad");
}
