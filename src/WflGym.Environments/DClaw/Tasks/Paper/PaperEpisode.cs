namespace WflGym.Environments.DClaw.Tasks.Paper;

/// <summary>The paper's valve task. An action is a change Δq of the joint angles q.</summary>
/// <param name="goal">The angle to reach, at which the valve's angle also wraps.</param>
/// <param name="allowsOvershoot">Whether an angle that has just wrapped still succeeds.</param>
internal sealed class PaperEpisode(double goal, bool allowsOvershoot) : IClawEpisode
{
    private const double SuccessMargin = Math.PI / 4;
    private const double PostureWeight = 0.01;

    // q + Δq, before the range clips it.
    private readonly double[] _wanted = new double[Claw.FingerJoints];

    public ClawStart Start => ClawStart.Zero;

    public double[] Aim(NdArray action, JointReading present, double maxStep)
    {
        for (int joint = 0; joint < _wanted.Length; joint++)
        {
            double change = Math.Clamp(action[joint] * ClawLimits.Widest.MaxStep, -maxStep, maxStep);
            _wanted[joint] = present.Angles[joint] + change;
        }

        return _wanted;
    }

    public (RewardPair Reward, Dictionary<string, object?> Info) Judge(JointReading reading)
    {
        double valve = ValveAngle(reading);
        var info = new Dictionary<string, object?>(5)
        {
            [ClawTask.SuccessInfo] = IsSuccess(valve),
            [ClawTask.ValveAngleInfo] = valve,
        };
        SafetyCounts.Of(reading).AddTo(info, SafetyCounts.Keys.Plain);
        return (new RewardPair(Reward(valve), Punishment()), info);
    }

    public SpaceValue Observe(JointReading reading) => PaperObservation.Of(reading, ValveAngle(reading));

    private double ValveAngle(JointReading reading) => Claw.Wrap(reading.Angles[Claw.Valve], goal);

    /// <summary>r⁺ = |q| where the angle is positive or, on the half turn, has overshot to below −3π/4.</summary>
    private double Reward(double valve) => valve > 0 || IsSuccess(valve) ? Math.Abs(valve) : 0;

    /// <summary>r⁻ = −0.01 ‖q + Δq‖².</summary>
    private double Punishment()
    {
        double squaredLength = 0;
        foreach (double angle in _wanted)
        {
            squaredLength += angle * angle;
        }

        return -PostureWeight * squaredLength;
    }

    private bool IsSuccess(double valve)
    {
        double progress = allowsOvershoot ? Math.Abs(valve) : valve;
        return progress > goal - SuccessMargin;
    }
}
