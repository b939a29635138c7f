using System.Collections.Immutable;

namespace WflGym.Environments.DClaw;

/// <summary>
/// What every D'Claw has in common. Joints run finger by finger, from the top joint down, and the valve comes last.
/// </summary>
internal static class Claw
{
    public const int Fingers = 3;
    public const int JointsPerFinger = 3;
    public const int FingerJoints = Fingers * JointsPerFinger;
    public const int Valve = FingerJoints;
    public const int Joints = FingerJoints + 1;

    /// <summary>ROBEL's limit on a joint's commanded speed, in rad/s.</summary>
    public const double CommandedSpeed = 2 * Math.PI / 3;

    public static TimeSpan ControlPeriod { get; } = TimeSpan.FromMilliseconds(100);

    public static BoxSpace Actions { get; } = new(-1, 1, [FingerJoints]);

    /// <summary>ROBEL's task range: each finger joint's target stays within ± this, in rad.</summary>
    public static ImmutableArray<double> TaskRange { get; } = EachFinger(0.48, Math.PI / 3, Math.PI / 2);

    /// <summary>
    /// A pose that leaves the valve free to turn. At the all-zero pose the fingers stand between its arms.
    /// </summary>
    public static ImmutableArray<double> ClearPose { get; } = EachFinger(0, -Math.PI / 3, Math.PI / 3);

    public static ImmutableArray<double> EachFinger(double top, double middle, double end) =>
        [top, middle, end, top, middle, end, top, middle, end];

    public static int JointsOf(ClawRig rig) => rig == ClawRig.Valve ? Joints : FingerJoints;

    /// <summary>Wraps into [−bound, bound). An angle already there is unchanged to the last bit.</summary>
    public static double Wrap(double angle, double bound = Math.PI)
    {
        double wrapped = Math.IEEERemainder(angle, 2 * bound);
        return wrapped == bound ? -bound : wrapped;
    }
}
