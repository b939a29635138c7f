using System.Collections.Immutable;
using System.Xml.Linq;
using WflGym.Environments.DClaw.Model;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>The claw in MuJoCo, under position control.</summary>
/// <param name="physics">Whose claw it is.</param>
/// <param name="period">The simulated time of a step.</param>
/// <param name="variation">How it departs from that.</param>
/// <param name="clock">Holds steps to real time, if given.</param>
internal sealed class SimulatedClaw(ClawPhysics physics, TimeSpan period, Variation variation, TimeProvider? clock)
    : SimulatedRobot(period, variation, clock),
        IClaw
{
    // Random dynamics compile a model of their own at each reset, so until then the shared one will do.
    private MuJoCo.Simulation _simulation = variation is { ChangesServos: true, IsRandomised: false }
        ? Start(WithServos(physics.Load(), variation))
        : new(physics.Model);

    // Only for fitted joints, whose values replace those of the compiled model.
    private PositionServos? _servos;

    public override MuJoCo.Simulation Simulation => _simulation;

    public ClawLimits Limits => physics.Limits;

    /// <summary>
    /// The claw without its actuators, at rest at zero, with more dry friction in each joint, in N·m.
    /// </summary>
    public static DrivenJoints Unpowered(double friction = 0, ClawRig rig = ClawRig.Valve)
    {
        var document = rig == ClawRig.Valve ? ClawDocument.Load() : RobelModels.WithoutValve();
        document.Element("actuator")!.Remove();
        ClawDocument.AddGearFriction(document, friction);
        return new(Start(document), [.. Enumerable.Range(0, Claw.JointsOf(rig)).Select(joint => (joint, joint))]);
    }

    public NdArray Render(ClawGoal? goal, int width, int height) =>
        physics.Picture.Draw(_simulation, goal, width, height);

    public override ValueTask DisposeAsync()
    {
        _simulation.Dispose();
        return default;
    }

    protected override void Begin(ImmutableArray<double> start, NumpyRandom random)
    {
        if (Variation.IsRandomised)
        {
            var drawn = WithServos(DynamicsRandomisation.Draw(physics.Load(), random), Variation);
            using var previous = Interlocked.Exchange(ref _simulation, Start(drawn));
        }

        if (!Variation.Joints.IsEmpty)
        {
            _servos = new PositionServos(_simulation, physics.Mechanism, physics.Mechanism.Draw(Variation, random));
        }

        _simulation.Reset();
        start.AsSpan()[.._simulation.Positions.Length].CopyTo(_simulation.Positions);
        Aim(start[..Claw.FingerJoints]);
        Advance(physics.StepsAtReset);
    }

    protected override void Aim(ImmutableArray<double> targets) =>
        targets.CopyTo(_servos is null ? _simulation.Controls : _servos.Targets.AsSpan());

    protected override void Advance(int physicsSteps)
    {
        if (_servos is null)
        {
            _simulation.Step(physicsSteps);
            return;
        }

        _servos.Advance(physicsSteps);
    }

    protected override JointReading Read() => new([.. _simulation.Positions], [.. _simulation.Velocities]);

    private static MuJoCo.Simulation Start(XElement document)
    {
        using var model = ClawDocument.Compile(document);
        return new MuJoCo.Simulation(model);
    }

    private static XElement WithServos(XElement document, Variation variation)
    {
        var servo = document.Element("default")!.Element("position")!;
        servo.SetNumbers("kp", variation.GainScale * (double)servo.Attribute("kp")!);
        if (variation.GearFriction > 0)
        {
            ClawDocument.AddGearFriction(document, variation.GearFriction);
        }

        return document;
    }
}
