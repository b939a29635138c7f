using WflGym.Dynamixel.Servos;

namespace WflGym.Rigs.DClaw;

/// <summary>
/// Whether the servos are set strong enough to reset. With no integral gain, a joint stops where its push, which is
/// its stiffness times its error, no longer overcomes friction and weight.
/// </summary>
internal static class ResetStrength
{
    // On a middle joint held level, in N·m, from the simulator's masses.
    private const double FingerWeight = 0.09;

    // A joint that stands still against more than this, in N·m, is caught on something.
    private const double MostFriction = 0.35;

    // Room for friction to vary from one reset to the next.
    private const double Margin = 1.25;

    /// <summary>Says what to change, if a joint with the usual friction would end outside the tolerance.</summary>
    public static string? Foresee(
        RobotSettings settings,
        double clearAngle,
        int joint,
        ServoModel model,
        int currentLimit
    )
    {
        bool liftsFinger = ClawJoints.Middles.Contains(joint);
        double load = model.GearFriction + (liftsFinger ? FingerWeight * Math.Abs(Math.Sin(clearAngle)) : 0);
        double milliamps = Math.Min(settings.Joints[joint].Milliamps, currentLimit * model.MilliampsPerCount);
        string resistance = Invariant($"about {load:0.00} N·m of friction and weight");
        if (model.TorqueAt(milliamps) < load)
        {
            return Invariant($"{settings.Name(joint)} cannot overcome {resistance} with {milliamps:0} mA, ")
                + $"so a reset will likely fail. {RaiseCurrent(settings, joint, milliamps)}";
        }

        double miss = load / model.StiffnessAt(settings.Joints[joint].PositionGain);
        if (miss > settings.ResetTolerance)
        {
            return Invariant($"{settings.Name(joint)} would stop {miss:0.000} rad short against {resistance}, ")
                + $"so a reset will likely fail. {RaiseGain(settings, joint, miss)}";
        }

        return null;
    }

    /// <summary>Says what to change, if a joint stopped <paramref name="miss"/> rad short under a weak push.</summary>
    public static string? Diagnose(RobotSettings settings, int joint, ServoModel model, ServoReading servo, double miss)
    {
        double cap = servo.EffortCap * model.MilliampsPerCount;
        double asked = model.StiffnessAt(settings.Joints[joint].PositionGain) * miss;
        double push = Math.Min(asked, model.TorqueAt(cap));
        if (push > MostFriction)
        {
            return null;
        }

        string remedy = push < asked ? RaiseCurrent(settings, joint, cap) : RaiseGain(settings, joint, miss);
        return Invariant($"It pushes with only {push:0.00} N·m there, which friction and weight can resist. {remedy}");
    }

    private static string RaiseCurrent(RobotSettings settings, int joint, double milliamps)
    {
        // The cap is a whole number of counts, so it lies a little below what the file asks.
        if (milliamps < settings.Joints[joint].Milliamps - 3)
        {
            return "Raise its Current Limit with Dynamixel Wizard.";
        }

        var key = joint == Claw.Valve ? ClawKeys.ValveCurrent : ClawKeys.FingerCurrent;
        return Invariant($"Raise {key.Name} from {settings.Joints[joint].Milliamps} in the robot's file.");
    }

    private static string RaiseGain(RobotSettings settings, int joint, double miss)
    {
        string tolerance = Invariant($"tolerance from {settings.ResetTolerance}");
        int gain =
            10 * (int)Math.Ceiling(Margin * settings.Joints[joint].PositionGain * miss / settings.ResetTolerance / 10);
        if (joint == Claw.Valve || gain > RobotKeys.MostPositionGain)
        {
            return $"Raise {tolerance} in the robot's file.";
        }

        return Invariant(
                $"Raise position_gain from {settings.Joints[joint].PositionGain} to {gain} in the robot's file, "
            ) + $"or raise {tolerance}.";
    }
}
