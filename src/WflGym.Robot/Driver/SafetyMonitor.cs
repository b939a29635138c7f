using WflGym.Dynamixel.Bus;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>Judges each reading, and throws at the first sign that the robot is not doing what it was told.</summary>
internal sealed class SafetyMonitor(RobotSettings settings, ServoLink link, ServoChain chain)
{
    private bool _isCooling;

    /// <summary>A hot robot may still be parked, since that is what lets it cool.</summary>
    public bool ToleratesHeat { get; set; }

    /// <summary>One group read, passed on only if all is well.</summary>
    public JointState[] Read()
    {
        var joints = chain.Read();
        RequireCool(joints);

        // A servo's own report comes first, since it may explain what is amiss with the others.
        foreach (int joint in settings.AllJoints)
        {
            RequireNoErrors(joint, joints[joint].Servo.Errors);
        }

        foreach (int joint in settings.AllJoints)
        {
            var state = joints[joint];
            string? fault = Disobedience(joint, state.Servo) ?? Faults.OfPose(settings, joint, state.Angle);
            if (fault is not null)
            {
                throw Faults.Passing($"{fault}");
            }
        }

        return joints;
    }

    /// <summary>Throws from when a servo reaches the upper temperature until all are down to the lower.</summary>
    public void RequireCool(JointState[] joints)
    {
        int hottest = settings.AllJoints.MaxBy(joint => joints[joint].Servo.Celsius);
        int celsius = joints[hottest].Servo.Celsius;
        _isCooling = celsius >= settings.MaxCelsius || (_isCooling && celsius > settings.ResumeCelsius);
        if (_isCooling && !ToleratesHeat)
        {
            throw Faults.Passing($"{DescribeHeat(hottest, celsius)}");
        }
    }

    private string DescribeHeat(int joint, int celsius) =>
        Invariant($"{settings.Name(joint)} is too hot: it reads {celsius} °C, ")
        + Invariant($"and the limit is {settings.MaxCelsius} °C. ")
        + Invariant($"Resets will work again once it is down to {settings.ResumeCelsius} °C.");

    private void RequireNoErrors(int joint, HardwareErrors errors)
    {
        if (Faults.OfErrors(settings, joint, errors) is not { } report)
        {
            return;
        }

        if (Faults.IsGrave(errors))
        {
            throw Faults.NeedsOperator($"{report} Inspect it.");
        }

        throw Faults.Passing($"{report} The next reset restarts it.");
    }

    private string? Disobedience(int joint, ServoReading servo)
    {
        int? goal = chain.GoalOf(joint);
        string? what = servo switch
        {
            _ when goal is null => servo.TorqueOn ? "has torque on, though it was told to be limp." : null,
            { TorqueOn: false } => "turned its torque off by itself.",
            { WatchdogTripped: true } => DescribeWatchdog(),
            _ when servo.EffortCap != chain.EffortCapOf(joint) =>
                "lost its current cap or PWM cap, as after a restart.",
            _ when servo.Goal != goal => "never received its goal, so the step did not happen as asked.",
            _ => null,
        };
        return what is null ? null : $"{settings.Name(joint)} {what}";
    }

    private string DescribeWatchdog()
    {
        double milliseconds = settings.Watchdog.TotalMilliseconds;
        string stopped = Invariant($"was stopped by its watchdog, having heard nothing for {milliseconds} ms.");
        return link.RecentStall is { } stall ? $"{stopped} {StallMeter.Describe(stall)}" : stopped;
    }
}
