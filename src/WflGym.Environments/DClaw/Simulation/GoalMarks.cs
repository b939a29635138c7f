using System.Numerics;
using WflGym.Environments.DClaw.Model;
using WflGym.Environments.Rendering;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>Green shapes that show a task's goal. They are only drawn, and touch nothing. Lengths are in m.</summary>
internal static class GoalMarks
{
    private const float RodRadius = 0.004f;
    private const float BallRadius = 0.014f;

    // A post stands outside the fingers' way, as high as the valve's arms.
    private const float PostDistance = 0.128f;
    private const float PostHeight = 0.102f;

    // From each link's joint to the next, and to the centre of the fingertip.
    private static readonly float[] LinkLengths = [0.0675f, 0.068f, 0.073f];

    public static Vector3 Green { get; } = new(0.18f, 0.72f, 0.42f);

    public static IEnumerable<Solid> Of(ClawGoal? goal, Matrix4x4 palm) =>
        goal switch
        {
            ClawGoal.OfValve valve => Post((float)valve.Angle),
            ClawGoal.OfFingers fingers => Skeleton(fingers).Select(solid => solid.MovedBy(palm)),
            _ => [],
        };

    private static Solid[] Post(float angle)
    {
        var foot = Matrix4x4.CreateTranslation(PostDistance, 0, 0) * Matrix4x4.CreateRotationZ(angle);
        return [Rod(PostHeight, foot), Ball(PostHeight, foot)];
    }

    private static IEnumerable<Solid> Skeleton(ClawGoal.OfFingers goal)
    {
        for (int finger = 0; finger < Claw.Fingers; finger++)
        {
            var links = FingerFrames.Of(finger, goal.Pose.AsSpan());
            foreach (var (length, link) in LinkLengths.Zip(links))
            {
                yield return Rod(length, link);
            }

            yield return Ball(LinkLengths[^1], links[^1]);
        }
    }

    private static Solid Rod(float length, Matrix4x4 frame) =>
        new(SolidKind.Capsule, new Vector3(RodRadius, length / 2, 0), AlongZ(length / 2, frame), Green);

    private static Solid Ball(float distance, Matrix4x4 frame) =>
        new(SolidKind.Capsule, new Vector3(BallRadius, 0, 0), AlongZ(distance, frame), Green);

    private static Matrix4x4 AlongZ(float distance, Matrix4x4 frame) =>
        Matrix4x4.CreateTranslation(0, 0, distance) * frame;
}
