namespace WflGym.Joints;

/// <summary>
/// What turns one joint: clamp(Gain · (Target − angle) + Torque, ±TorqueLimit), in rad and N·m. The default is limp.
/// </summary>
internal readonly record struct JointDrive(double Target, double Gain, double TorqueLimit, double Torque = 0)
{
    public double TorqueAt(double angle) => Math.Clamp((Gain * (Target - angle)) + Torque, -TorqueLimit, TorqueLimit);
}

/// <summary>
/// A model with a drive of the caller's on each of some joints, for emulating servos. It starts limp.
/// </summary>
/// <param name="physics">It is owned from here on, and its actuators must give no force.</param>
/// <param name="joints">Each joint's place among the positions, and among the velocities.</param>
internal sealed class DrivenJoints(MuJoCo.Simulation physics, (int Position, int Dof)[] joints) : IDisposable
{
    private readonly double?[] _jammedAt = new double?[joints.Length];
    private readonly TimeSpan _timeStep = TimeSpan.FromTicks(
        (long)Math.Round(physics.TimeStep * TimeSpan.TicksPerSecond)
    );
    private TimeSpan _owed;

    public JointDrive[] Drives { get; } = new JointDrive[joints.Length];

    /// <summary>Each joint's, if its friction may change with its load.</summary>
    private JointDynamics[]? Dynamics { get; init; }

    /// <summary>A user's robot at its rest pose, or else its start, with these dynamics in its joints.</summary>
    public static DrivenJoints Of(RobotDescription robot, JointDynamics[] dynamics)
    {
        var physics = robot.Model.Simulate();
        foreach (var (index, joint) in robot.Joints.Index())
        {
            dynamics[index].ApplyTo(physics, joint.InModel);
            if (joint.InModel.Actuator is { } actuator)
            {
                physics.SetPositionGain(actuator.Index, 0);
            }
        }

        physics.RecomputeConstants();
        robot.Place(physics, robot.RestPose ?? robot.Start);
        return new(physics, [.. robot.Joints.Select(joint => (joint.InModel.Position, joint.InModel.Dof))])
        {
            Dynamics = dynamics,
        };
    }

    public double AngleOf(int joint) => physics.Positions[joints[joint].Position];

    public double SpeedOf(int joint) => physics.Velocities[joints[joint].Dof];

    /// <summary>What its drive gave in the last physics step.</summary>
    public double TorqueOf(int joint) => physics.AppliedForces[joints[joint].Dof];

    /// <summary>Lets time pass. What is left over after whole physics steps is carried to the next call.</summary>
    public void Advance(TimeSpan time)
    {
        for (_owed += time; _owed >= _timeStep; _owed -= _timeStep)
        {
            for (int joint = 0; joint < Drives.Length; joint++)
            {
                double torque = Drives[joint].TorqueAt(AngleOf(joint));
                physics.AppliedForces[joints[joint].Dof] = torque;
                Dynamics?[joint].LoadGears(physics, joints[joint].Dof, torque);
            }

            physics.Step();
            for (int joint = 0; joint < Drives.Length; joint++)
            {
                if (_jammedAt[joint] is { } angle)
                {
                    Place(joint, angle);
                }
            }
        }
    }

    /// <summary>Holds a joint where it is, whatever its drive does, or frees it.</summary>
    public void SetJammed(int joint, bool isJammed) => _jammedAt[joint] = isJammed ? AngleOf(joint) : null;

    /// <summary>Puts a joint at rest at an angle, as a hand would.</summary>
    public void Place(int joint, double angle)
    {
        physics.Positions[joints[joint].Position] = angle;
        physics.Velocities[joints[joint].Dof] = 0;
        SetJammed(joint, _jammedAt[joint] is not null);
    }

    public void Dispose() => physics.Dispose();
}
