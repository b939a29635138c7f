using System.Collections.Immutable;
using System.Numerics;
using WflGym.Environments.DClaw.Model;

namespace WflGym.Rigs.DClaw;

/// <summary>
/// Whether the fingers stay clear of one another and of the palm. Each is taken as a chain of balls that covers its
/// parts. Lengths are in m.
/// </summary>
internal static class FingerClearance
{
    // For a joint that sags or lags behind its goal.
    private const float Gap = 0.004f;

    // In rad. A top joint meets its stop here, a little inside ROBEL's range of targets.
    private const double TopStop = -0.45;

    // In rad. The fingertip moves by a centimetre or so between two poses that are checked.
    private const double Stride = 0.03;

    // The valve sweeps a cylinder of this radius, whose top lies this far below the palm.
    private const float ValveRadius = 0.095f;
    private const float ValveDepth = 0.211f;

    // Along each link's z, from the top link down: its bracket and servo, and on the end link its foot and tip.
    private static readonly (int Level, float Along, float Radius)[] Balls =
    [
        (0, 0.044f, 0.026f),
        (0, 0.068f, 0.026f),
        (1, 0.020f, 0.027f),
        (1, 0.044f, 0.026f),
        (1, 0.068f, 0.026f),
        (2, 0.012f, 0.026f),
        (2, 0.028f, 0.029f),
        (2, 0.058f, 0.013f),
        (2, 0.073f, 0.013f),
    ];

    /// <summary>Follows the servos' own path, on which all joints turn equally fast until each has arrived.</summary>
    public static bool IsKeptBetween(ImmutableArray<double> from, ImmutableArray<double> to)
    {
        if (ClawJoints.Tops.Any(joint => to[joint] <= TopStop))
        {
            return false;
        }

        double farthest = ClawJoints.Fingers.Max(joint => Math.Abs(to[joint] - from[joint]));
        int strides = (int)Math.Ceiling(farthest / Stride);
        return Enumerable.Range(0, strides + 1).All(stride => IsKeptAt(PoseAfter(stride * Stride)));

        double[] PoseAfter(double turned) =>
            [.. ClawJoints.Fingers.Select(joint => Math.Clamp(to[joint], from[joint] - turned, from[joint] + turned))];
    }

    /// <summary>Whether a pose keeps the fingers clear of the valve too, however that is turned.</summary>
    public static bool IsKeptAroundValve(double[] pose)
    {
        var balls = Enumerable.Range(0, Claw.Fingers).SelectMany(finger => CentresOf(finger, pose).Zip(Balls));
        return IsKeptAt(pose) && balls.All(ball => FromValve(ball.First) > ball.Second.Radius + Gap);

        static float FromValve(Vector3 centre)
        {
            var outside = new Vector2(float.Hypot(centre.X, centre.Y) - ValveRadius, ValveDepth - centre.Z);
            return Vector2.Max(outside, Vector2.Zero).Length();
        }
    }

    public static bool IsKeptAt(double[] pose)
    {
        Vector3[][] fingers = [.. Enumerable.Range(0, Claw.Fingers).Select(finger => CentresOf(finger, pose))];
        return AreApart(fingers[0], fingers[1]) && AreApart(fingers[1], fingers[2]) && AreApart(fingers[2], fingers[0]);
    }

    private static Vector3[] CentresOf(int finger, double[] pose)
    {
        var links = FingerFrames.Of(finger, pose);
        return [.. Balls.Select(ball => Vector3.Transform(new Vector3(0, 0, ball.Along), links[ball.Level]))];
    }

    private static bool AreApart(Vector3[] one, Vector3[] other)
    {
        for (int mine = 0; mine < Balls.Length; mine++)
        {
            for (int theirs = 0; theirs < Balls.Length; theirs++)
            {
                if (Vector3.Distance(one[mine], other[theirs]) < Balls[mine].Radius + Balls[theirs].Radius + Gap)
                {
                    return false;
                }
            }
        }

        return true;
    }
}
