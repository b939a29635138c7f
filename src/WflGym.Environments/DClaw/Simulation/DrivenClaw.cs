using WflGym.Environments.DClaw.Model;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>
/// What turns one joint: clamp(Gain · (Target − angle) + Torque, ±TorqueLimit), in rad and N·m. The default is limp.
/// </summary>
internal readonly record struct JointDrive(double Target, double Gain, double TorqueLimit, double Torque = 0)
{
    public double TorqueAt(double angle) => Math.Clamp((Gain * (Target - angle)) + Torque, -TorqueLimit, TorqueLimit);
}

/// <summary>
/// The simulated claw with a drive of the caller's on each joint, for emulating servos.
/// It starts limp, at rest at zero.
/// </summary>
internal sealed class DrivenClaw : IDisposable
{
    /// <summary>The gain of the simulated tasks' position control, in N·m/rad.</summary>
    public const double NominalGain = 2;

    private readonly MuJoCo.Simulation _physics;
    private readonly double?[] _jammedAt;
    private readonly TimeSpan _timeStep;
    private TimeSpan _owed;

    /// <param name="friction">The dry friction of each joint's gears, in N·m.</param>
    /// <param name="rig">Whether it has a valve, which is its last joint.</param>
    public DrivenClaw(double friction = 0, ClawRig rig = ClawRig.Valve)
    {
        Drives = new JointDrive[Claw.JointsOf(rig)];
        _jammedAt = new double?[Drives.Length];
        var document = rig == ClawRig.Valve ? ClawDocument.Load() : RobelModels.WithoutValve();
        document.Element("actuator")!.Remove();
        ClawDocument.AddGearFriction(document, friction);
        using var model = ClawDocument.Compile(document);
        _physics = new MuJoCo.Simulation(model);
        _timeStep = TimeSpan.FromTicks((long)Math.Round(_physics.TimeStep * TimeSpan.TicksPerSecond));
    }

    public JointDrive[] Drives { get; }

    public ReadOnlySpan<double> Angles => _physics.Positions;

    public ReadOnlySpan<double> Speeds => _physics.Velocities;

    /// <summary>What each drive gave in the last physics step.</summary>
    public ReadOnlySpan<double> Torques => _physics.AppliedForces;

    /// <summary>Lets time pass. What is left over after whole physics steps is carried to the next call.</summary>
    public void Advance(TimeSpan time)
    {
        for (_owed += time; _owed >= _timeStep; _owed -= _timeStep)
        {
            for (int joint = 0; joint < Drives.Length; joint++)
            {
                _physics.AppliedForces[joint] = Drives[joint].TorqueAt(Angles[joint]);
            }

            _physics.Step();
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
    public void SetJammed(int joint, bool isJammed) => _jammedAt[joint] = isJammed ? Angles[joint] : null;

    /// <summary>Puts a joint at rest at an angle, as a hand would.</summary>
    public void Place(int joint, double angle)
    {
        _physics.Positions[joint] = angle;
        _physics.Velocities[joint] = 0;
        SetJammed(joint, _jammedAt[joint] is not null);
    }

    public void Dispose() => _physics.Dispose();
}
