using static WflGym.Environments.ObservationBounds;

namespace WflGym.Environments.DClaw.Tasks.Paper;

/// <summary>
/// Nine joint angles, nine joint speeds, then the valve's wrapped angle, its speed, its cosine and its sine.
/// </summary>
internal static class PaperObservation
{
    // Far beyond anything that a servo or the simulator reaches.
    private const double Speed = 100;

    public static BoxSpace Space(double maxValveAngle) =>
        ObservationBounds.Space([.. ForEachJoint(Angle), .. ForEachJoint(Speed), maxValveAngle, Speed, 1, 1]);

    public static SpaceValue Of(JointReading reading, double wrappedValve)
    {
        Span<float> fingers = stackalloc float[2 * Claw.FingerJoints];
        for (int joint = 0; joint < Claw.FingerJoints; joint++)
        {
            fingers[joint] = Within(Angle, reading.Angles[joint]);
            fingers[Claw.FingerJoints + joint] = Within(Speed, reading.Speeds[joint]);
        }

        return SpaceValue.Of([
            .. fingers,
            (float)wrappedValve,
            Within(Speed, reading.Speeds[Claw.Valve]),
            (float)Math.Cos(wrappedValve),
            (float)Math.Sin(wrappedValve),
        ]);
    }
}
