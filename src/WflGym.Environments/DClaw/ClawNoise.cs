namespace WflGym.Environments.DClaw;

internal static class ClawNoise
{
    /// <summary>
    /// Adds uniform noise within ± <paramref name="share"/> of the width of each range that ROBEL gives.
    /// The valve's speed has none.
    /// </summary>
    public static JointReading WithNoise(this JointReading reading, double share, NumpyRandom random)
    {
        var angles = reading.Angles.ToBuilder();
        var speeds = reading.Speeds.ToBuilder();
        for (int joint = 0; joint < Claw.FingerJoints; joint++)
        {
            angles[joint] += Noise(Claw.TaskRange[joint]);
            speeds[joint] += Noise(Claw.CommandedSpeed);
        }

        if (angles.Count > Claw.Valve)
        {
            angles[Claw.Valve] += Noise(Math.PI);
        }

        return reading with
        {
            Angles = angles.DrainToImmutable(),
            Speeds = speeds.DrainToImmutable(),
        };

        double Noise(double halfRange) => 2 * halfRange * random.Uniform(-share, share);
    }
}
