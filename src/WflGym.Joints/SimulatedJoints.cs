using System.Collections.Immutable;

namespace WflGym.Joints;

/// <summary>A user's robot in MuJoCo.</summary>
internal sealed class SimulatedJoints(RobotDescription robot, Variation variation, TimeProvider? clock)
    : SimulatedRobot(robot.Period, variation, clock)
{
    // The servos' reset ends at rest too, with the joints sagging under their weight.
    private const double SettlingSeconds = 0.3;

    private readonly ModelSensors _sensors = new(robot.Model.Listing);
    private readonly Mechanism _mechanism = Mechanism.Of(robot);
    private PositionServos? _servos;

    public override MuJoCo.Simulation Simulation { get; } = robot.Model.Simulate();

    public override ValueTask DisposeAsync()
    {
        Simulation.Dispose();
        return default;
    }

    protected override void Begin(ImmutableArray<double> start, NumpyRandom random)
    {
        _servos = new PositionServos(Simulation, _mechanism, _mechanism.Draw(Variation, random));
        foreach (var (joint, angle) in robot.Driven.Zip(start))
        {
            _servos.Place(joint, angle);
        }

        Advance(InSteps(SettlingSeconds));
    }

    protected override void Aim(ImmutableArray<double> targets) => _servos!.Aim(targets.AsSpan());

    protected override void Advance(int physicsSteps) => _servos!.Advance(physicsSteps);

    protected override JointReading Read()
    {
        var angles = robot.Joints.Select(AngleOf);
        var speeds = robot.Joints.Select(joint => Simulation.Velocities[joint.InModel.Dof]);
        return new JointReading([.. angles], [.. speeds]) { Info = _sensors.Read(Simulation) };
    }

    // A limp servo does not count its turns.
    private double AngleOf(Joint joint)
    {
        double angle = Simulation.Positions[joint.InModel.Position];
        return joint.Limits is null ? joint.Centre + Math.IEEERemainder(angle - joint.Centre, Math.Tau) : angle;
    }
}
