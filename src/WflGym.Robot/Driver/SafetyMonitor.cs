using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Driver;

/// <summary>Judges each reading, and throws at the first sign that the robot is not doing what it was told.</summary>
internal sealed class SafetyMonitor(RobotSettings settings, ServoChain chain)
{
    private bool _isCooling;

    /// <summary>One group read, passed on only if all is well.</summary>
    public JointState[] Read()
    {
        var joints = chain.Read();
        RequireCool(joints);

        // A servo's own report comes first, since it may explain what is amiss with the others.
        foreach (int joint in Joints.All.OrderBy(joint => joints[joint].Servo.Errors == HardwareErrors.None))
        {
            var (servo, goal) = (joints[joint].Servo, chain.GoalOf(joint));
            if (Faults.OfErrors(settings, joint, servo.Errors) is { } error)
            {
                throw Faults.IsGrave(servo.Errors)
                    ? Faults.NeedsOperator($"{error} Inspect it.")
                    : Faults.Passing($"{error} The next reset restarts it.");
            }

            string? fault = servo switch
            {
                _ when goal is null => servo.TorqueOn ? "has torque on, though it was told to be limp" : null,
                { TorqueOn: false } => "turned its torque off by itself",
                { WatchdogTripped: true } => Invariant(
                    $"was stopped by its watchdog, having heard nothing for {settings.Watchdog.TotalMilliseconds} ms"
                ),
                _ when servo.Goal != goal => "never received its goal, so the step did not happen as asked",
                _ => null,
            };
            if (
                (
                    fault is null
                        ? Faults.OfPose(settings, joint, joints[joint].Angle)
                        : $"{settings.Name(joint)} {fault}."
                ) is
                { } message
            )
            {
                throw Faults.Passing($"{message}");
            }
        }

        return joints;
    }

    /// <summary>Throws from the moment that a servo reaches the upper temperature until all are down to the lower.</summary>
    public void RequireCool(JointState[] joints)
    {
        int hottest = Joints.All.MaxBy(joint => joints[joint].Servo.Celsius);
        int celsius = joints[hottest].Servo.Celsius;
        _isCooling = celsius >= settings.MaxCelsius || (_isCooling && celsius > settings.ResumeCelsius);
        if (_isCooling)
        {
            throw Faults.Passing(
                $"{settings.Name(hottest)} is too hot: it reads {celsius} °C, and the limit is {settings.MaxCelsius} °C. Resets will work again once it is down to {settings.ResumeCelsius} °C."
            );
        }
    }
}
