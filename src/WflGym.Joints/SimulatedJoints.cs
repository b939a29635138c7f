using System.Collections.Immutable;

namespace WflGym.Joints;

/// <summary>
/// A user's robot in MuJoCo. As a servo does, each joint follows its target at a limited speed, and pushes in
/// proportion to what it lags, up to its effort.
/// </summary>
internal sealed class SimulatedJoints(RobotDescription robot, Variation variation, TimeProvider? clock)
    : SimulatedRobot(robot.Period, variation, clock)
{
    // The servos' reset ends at rest too, with the joints sagging under their weight.
    private const double SettlingSeconds = 0.3;

    private readonly ModelSensors _sensors = new(robot.Model.Listing);
    private readonly Joint[] _driven = [.. robot.Driven.Select(joint => robot.Joints[joint])];
    private readonly double[] _setpoints = new double[robot.Driven.Length];
    private ImmutableArray<double> _targets;

    public override MuJoCo.Simulation Simulation { get; } = robot.Model.Simulate();

    public override ValueTask DisposeAsync()
    {
        Simulation.Dispose();
        return default;
    }

    protected override void Begin(ImmutableArray<double> start, NumpyRandom random)
    {
        foreach (var joint in robot.Joints)
        {
            var dynamics = JointDynamics.Of(joint).With(Variation);
            Apply(Variation.IsRandomised ? dynamics.Randomised(random) : dynamics, joint);
        }

        Simulation.RecomputeConstants();
        robot.Place(Simulation, start);
        start.CopyTo(_setpoints);
        _targets = start;
        Advance(InSteps(SettlingSeconds));
    }

    protected override void Aim(ImmutableArray<double> targets) => _targets = targets;

    protected override void Advance(int physicsSteps)
    {
        for (int step = 0; step < physicsSteps; step++)
        {
            for (int index = 0; index < _driven.Length; index++)
            {
                Control(index);
            }

            Simulation.Step();
        }
    }

    protected override JointReading Read()
    {
        var angles = robot.Joints.Select(AngleOf);
        var speeds = robot.Joints.Select(joint => Simulation.Velocities[joint.InModel.Dof]);
        return new JointReading([.. angles], [.. speeds]) { Info = _sensors.Read(Simulation) };
    }

    private void Apply(JointDynamics dynamics, Joint joint)
    {
        (dynamics with { Damping = dynamics.Damping + joint.BackEmf }).ApplyTo(Simulation, joint.InModel);
        if (joint.InModel.Actuator is { } actuator)
        {
            Simulation.SetPositionGain(actuator.Index, dynamics.Strength * joint.Gain);
        }
    }

    private void Control(int index)
    {
        var joint = _driven[index];
        double stride = robot.Speed * Simulation.TimeStep;
        _setpoints[index] += Math.Clamp(_targets[index] - _setpoints[index], -stride, stride);
        double angle = Simulation.Positions[joint.InModel.Position];
        double mostLag = joint.Effort / joint.Gain;
        Simulation.Controls[joint.InModel.Actuator!.Control] = Math.Clamp(
            _setpoints[index],
            angle - mostLag,
            angle + mostLag
        );
    }

    // A limp servo does not count its turns.
    private double AngleOf(Joint joint)
    {
        double angle = Simulation.Positions[joint.InModel.Position];
        return joint.Limits is null ? joint.Centre + Math.IEEERemainder(angle - joint.Centre, Math.Tau) : angle;
    }
}
