using System.Collections.Immutable;

namespace WflGym.Joints;

/// <summary>A model and the servos on its joints: what a simulator runs, and what a fit replays.</summary>
/// <param name="Simulate">Makes a running copy of the model.</param>
/// <param name="Joints">Driven or only sensed.</param>
/// <param name="Dynamics">Of each joint, as the model has them.</param>
internal sealed record Mechanism(
    Func<MuJoCo.Simulation> Simulate,
    ImmutableArray<Joint> Joints,
    ImmutableArray<JointDynamics> Dynamics
)
{
    public static Mechanism Of(RobotDescription robot) =>
        new(
            robot.Model.Simulate,
            robot.Joints,
            [.. robot.Joints.Select(joint => JointDynamics.Of(joint) with { Speed = robot.Speed })]
        );

    /// <summary>One episode's dynamics.</summary>
    public JointDynamics[] Draw(Variation variation, NumpyRandom random)
    {
        var varied = Dynamics.Select((own, joint) => variation.Joints.Replace(own, joint).With(variation));
        return [.. varied.Select(dynamics => variation.IsRandomised ? dynamics.Randomised(random) : dynamics)];
    }
}
