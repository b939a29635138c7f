namespace WflGym.Environments.DClaw;

/// <summary>
/// Nine joint angles, nine joint speeds, then the valve's wrapped angle, its speed, its cosine and its sine.
/// </summary>
internal static class ClawObservation
{
    // Far beyond anything that a servo or the simulator reaches. Finite bounds suit more tools than infinite ones.
    private const double MaxAngle = Math.PI;
    private const double MaxSpeed = 100;

    public static BoxSpace Space(double maxValveAngle)
    {
        double[] high =
        [
            .. Enumerable.Repeat(MaxAngle, Claw.FingerJoints),
            .. Enumerable.Repeat(MaxSpeed, Claw.FingerJoints),
            maxValveAngle,
            MaxSpeed,
            1,
            1,
        ];
        double[] low = [.. high.Select(bound => -bound)];
        return new BoxSpace(
            NdArray.FromDoubles(DType.Float32, [high.Length], low),
            NdArray.FromDoubles(DType.Float32, [high.Length], high)
        );
    }

    public static SpaceValue Of(ClawReading reading, ClawTask task)
    {
        Span<float> fingers = stackalloc float[2 * Claw.FingerJoints];
        for (int joint = 0; joint < Claw.FingerJoints; joint++)
        {
            fingers[joint] = Within(MaxAngle, reading.Angles[joint]);
            fingers[Claw.FingerJoints + joint] = Within(MaxSpeed, reading.Speeds[joint]);
        }

        double valve = task.Wrap(reading.Angles[Claw.Valve]);
        return SpaceValue.Of([
            .. fingers,
            (float)valve,
            Within(MaxSpeed, reading.Speeds[Claw.Valve]),
            (float)Math.Cos(valve),
            (float)Math.Sin(valve),
        ]);
    }

    /// <summary>
    /// Adds uniform noise within ± <paramref name="share"/> of the width of each range that ROBEL gives.
    /// The valve's speed has none.
    /// </summary>
    public static ClawReading WithNoise(ClawReading reading, double share, NumpyRandom random)
    {
        var angles = reading.Angles.ToBuilder();
        var speeds = reading.Speeds.ToBuilder();
        for (int joint = 0; joint < Claw.FingerJoints; joint++)
        {
            angles[joint] += Noise(Claw.TaskRange[joint]);
            speeds[joint] += Noise(Claw.CommandedSpeed);
        }

        angles[Claw.Valve] += Noise(Math.PI);
        return new ClawReading(angles.DrainToImmutable(), speeds.DrainToImmutable());

        double Noise(double halfRange) => 2 * halfRange * random.Uniform(-share, share);
    }

    private static float Within(double bound, double value) => (float)Math.Clamp(value, -bound, bound);
}
