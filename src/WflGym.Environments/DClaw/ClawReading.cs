using System.Collections.Immutable;

namespace WflGym.Environments.DClaw;

/// <summary>One measurement of the nine finger joints, and then of the valve if the rig has one.</summary>
/// <param name="Angles">In rad. The task wraps the valve's.</param>
/// <param name="Speeds">In rad/s.</param>
internal sealed record ClawReading(ImmutableArray<double> Angles, ImmutableArray<double> Speeds)
{
    /// <summary>The servos' currents in A, in the order of the joints; empty where there are no servos.</summary>
    public ImmutableArray<double> Currents { get; init; } = [];

    /// <inheritdoc cref="StepResult.Diagnostics"/>
    public IReadOnlyDictionary<string, object?>? Diagnostics { get; init; }

    /// <summary>
    /// Adds uniform noise within ± <paramref name="share"/> of the width of each range that ROBEL gives.
    /// The valve's speed has none.
    /// </summary>
    public ClawReading WithNoise(double share, NumpyRandom random)
    {
        var angles = Angles.ToBuilder();
        var speeds = Speeds.ToBuilder();
        for (int joint = 0; joint < Claw.FingerJoints; joint++)
        {
            angles[joint] += Noise(Claw.TaskRange[joint]);
            speeds[joint] += Noise(Claw.CommandedSpeed);
        }

        if (angles.Count > Claw.Valve)
        {
            angles[Claw.Valve] += Noise(Math.PI);
        }

        return this with
        {
            Angles = angles.DrainToImmutable(),
            Speeds = speeds.DrainToImmutable(),
        };

        double Noise(double halfRange) => 2 * halfRange * random.Uniform(-share, share);
    }
}
