namespace WflGym.Environments.DClaw;

/// <summary>
/// ROBEL's safety metrics: how many finger joints are near a limit, fast, or straining.
/// They are reported, never enforced.
/// </summary>
internal readonly record struct SafetyCounts(long Position, long Velocity, long Current)
{
    private const double NearLimit = 5 * Math.PI / 180;
    private const double Fast = 1;
    private const double Straining = 0.2;

    public static SafetyCounts Of(ClawReading reading)
    {
        int position = 0;
        int velocity = 0;
        int current = 0;
        for (int joint = 0; joint < Claw.FingerJoints; joint++)
        {
            double toLimit = Math.Abs(Math.Abs(reading.Angles[joint]) - Claw.TaskRange[joint]);
            double amperes = reading.Currents.IsEmpty ? 0 : Math.Abs(reading.Currents[joint]);
            position += toLimit < NearLimit ? 1 : 0;
            velocity += Math.Abs(reading.Speeds[joint]) > Fast ? 1 : 0;
            current += amperes > Straining ? 1 : 0;
        }

        return new SafetyCounts(position, velocity, current);
    }
}
