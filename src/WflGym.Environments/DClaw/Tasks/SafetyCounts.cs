namespace WflGym.Environments.DClaw.Tasks;

/// <summary>
/// ROBEL's safety metrics: how many finger joints are near a limit, fast, or straining.
/// They are reported, never enforced.
/// </summary>
internal readonly record struct SafetyCounts(long Position, long Velocity, long Current)
{
    private const double NearLimit = 5 * Math.PI / 180;
    private const double Fast = 1;
    private const double Straining = 0.2;

    public static SafetyCounts operator +(SafetyCounts left, SafetyCounts right) =>
        new(left.Position + right.Position, left.Velocity + right.Velocity, left.Current + right.Current);

    public static SafetyCounts Of(JointReading reading)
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

    public void AddTo(Dictionary<string, object?> info, Keys keys)
    {
        info[keys.Position] = Position;
        info[keys.Velocity] = Velocity;
        info[keys.Current] = Current;
    }

    /// <summary>Names for the three counts in an info.</summary>
    public sealed record Keys(string Position, string Velocity, string Current)
    {
        public static Keys Plain { get; } = WithPrefix("");

        public static Keys WithPrefix(string prefix) =>
            new($"{prefix}safety_pos_violation", $"{prefix}safety_vel_violation", $"{prefix}safety_current_violation");
    }
}
