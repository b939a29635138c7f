namespace WflGym.Identification;

/// <summary>One number that a fit searches for, on a logarithmic scale.</summary>
/// <param name="Parameter">Null for the delay, which all joints share.</param>
/// <param name="Joint">Its joint's index.</param>
/// <param name="Typical">Where the search starts, and stays if the data say nothing.</param>
internal sealed record Unknown(JointParameter? Parameter, int Joint, double Typical)
{
    public static Unknown Delay { get; } = new(null, -1, 0.01);

    /// <summary>Whether it grows in proportion to the joint's torques.</summary>
    public bool IsTorque =>
        Parameter is not null && Parameter != JointParameter.LoadFriction && Parameter != JointParameter.Speed;

    /// <summary>A joint's, with the model's values where it has them, and else those of a geared servo.</summary>
    public static IEnumerable<Unknown> Of(Mechanism mechanism, int joint)
    {
        var own = mechanism.Dynamics[joint];
        double gain = mechanism.Joints.Where(each => each.Limits is not null).Average(each => each.Gain);
        yield return new(JointParameter.Damping, joint, Math.Max(own.Damping, 0.005 * gain));
        yield return new(JointParameter.Friction, joint, Math.Max(own.Friction, 0.02 * gain));
        yield return new(JointParameter.Inertia, joint, own.Inertia);
        if (mechanism.Joints[joint].Limits is not null)
        {
            yield return new(JointParameter.Strength, joint, own.Strength);
            yield return new(JointParameter.LoadFriction, joint, 0.05);
            yield return new(JointParameter.Speed, joint, Math.Min(own.Speed, 8));
        }
    }

    /// <summary>The value at a point of the search, within its option's bounds.</summary>
    public double ValueAt(double logarithm)
    {
        var option = Parameter?.Option ?? Environments.SimulatorOptions.Delay;
        return Math.Clamp(Typical * Math.Exp(logarithm), option.Minimum!.Value, option.Maximum!.Value);
    }

    public Candidate Set(Candidate candidate, double value)
    {
        if (Parameter is null)
        {
            return candidate with { Delay = value };
        }

        JointDynamics[] joints = [.. candidate.Joints];
        joints[Joint] = Parameter.Set(joints[Joint], value);
        return candidate with { Joints = joints };
    }
}
