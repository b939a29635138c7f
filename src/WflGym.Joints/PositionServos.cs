namespace WflGym.Joints;

/// <summary>
/// The servos of a simulation. Each follows its target at a limited speed, and pushes in proportion to what it lags,
/// up to its effort.
/// </summary>
internal sealed class PositionServos
{
    private readonly MuJoCo.Simulation _simulation;
    private readonly Mechanism _mechanism;
    private readonly JointDynamics[] _dynamics;
    private readonly int[] _driven;
    private readonly double[] _gains;
    private readonly double[] _setpoints;

    /// <summary>Gives the joints these dynamics, which resets the simulation.</summary>
    public PositionServos(MuJoCo.Simulation simulation, Mechanism mechanism, JointDynamics[] dynamics)
    {
        _simulation = simulation;
        _mechanism = mechanism;
        _dynamics = dynamics;
        _driven = [.. Enumerable.Range(0, dynamics.Length).Where(joint => mechanism.Joints[joint].Limits is not null)];
        _gains = new double[dynamics.Length];
        _setpoints = new double[dynamics.Length];
        Targets = new double[dynamics.Length];
        foreach (var (index, joint) in mechanism.Joints.Index())
        {
            dynamics[index].ApplyTo(simulation, joint.InModel);
            SetGain(index, joint.Gain);
        }

        simulation.RecomputeConstants();
    }

    /// <summary>One for every joint. A sensed joint ignores its own.</summary>
    public double[] Targets { get; }

    /// <summary>Puts a joint at an angle, which its servo then holds.</summary>
    public void Place(int joint, double angle)
    {
        _simulation.Positions[_mechanism.Joints[joint].InModel.Position] = angle;
        _setpoints[joint] = angle;
        Targets[joint] = angle;
    }

    /// <summary>Gives the driven joints their targets.</summary>
    public void Aim(ReadOnlySpan<double> pose)
    {
        for (int index = 0; index < _driven.Length; index++)
        {
            Targets[_driven[index]] = pose[index];
        }
    }

    /// <summary>In N·m/rad, before the joint's strength. At 0 the torque is off, and so is the back-EMF.</summary>
    public void SetGain(int joint, double gain)
    {
        var servo = _mechanism.Joints[joint];
        _gains[joint] = gain;
        _simulation.SetDamping(servo.InModel.Dof, _dynamics[joint].Damping + (gain > 0 ? servo.BackEmf : 0));
        if (servo.InModel.Actuator is { } actuator)
        {
            _simulation.SetPositionGain(actuator.Index, _dynamics[joint].Strength * gain);
        }
    }

    public void Advance(int physicsSteps)
    {
        for (int step = 0; step < physicsSteps; step++)
        {
            for (int joint = 0; joint < _gains.Length; joint++)
            {
                double torque = _gains[joint] > 0 ? Control(joint) : 0;
                _dynamics[joint].LoadGears(_simulation, _mechanism.Joints[joint].InModel.Dof, torque);
            }

            _simulation.Step();
        }
    }

    /// <summary>Returns the motor's torque.</summary>
    private double Control(int joint)
    {
        var servo = _mechanism.Joints[joint];
        double stride = _dynamics[joint].Speed * _simulation.TimeStep;
        _setpoints[joint] += Math.Clamp(Targets[joint] - _setpoints[joint], -stride, stride);
        double angle = _simulation.Positions[servo.InModel.Position];
        double mostLag = servo.Effort / _gains[joint];
        double control = Math.Clamp(_setpoints[joint], angle - mostLag, angle + mostLag);
        _simulation.Controls[servo.InModel.Actuator!.Control] = control;
        double atStandstill = _dynamics[joint].Strength * _gains[joint] * (control - angle);
        return atStandstill - (servo.BackEmf * _simulation.Velocities[servo.InModel.Dof]);
    }
}
