namespace WflGym.Joints;

/// <summary>How one joint and its servo move.</summary>
/// <param name="Strength">Multiplies the servo's torque, and so its gain and its effort.</param>
/// <param name="Damping">In N·m·s/rad, beside the servo's back-EMF.</param>
/// <param name="Friction">Dry friction, in N·m.</param>
/// <param name="Inertia">Of the rotor, at the joint, in kg·m².</param>
internal readonly record struct JointDynamics(double Strength, double Damping, double Friction, double Inertia)
{
    // A geared rotor has about this much, and models that leave it out are unstable under a servo's gain.
    private const double LeastInertia = 0.002;

    /// <summary>The share of the gears' load that adds to the friction.</summary>
    public double LoadFriction { get; init; }

    /// <summary>How fast the servo follows its target, in rad/s.</summary>
    public double Speed { get; init; }

    /// <summary>The model's own. Its damping is taken to include the servo's back-EMF.</summary>
    public static JointDynamics Of(Joint joint)
    {
        var model = joint.InModel;

        // An actuator's damping belongs with its gain, so it is scaled down with it.
        double ofActuator = model.Actuator is { Gain: > 0 } actuator
            ? actuator.Damping * Math.Min(1, joint.Gain / actuator.Gain)
            : 0;
        double damping = model.Damping + ofActuator;
        return new(1, Math.Max(0, damping - joint.BackEmf), model.Friction, Math.Max(model.Armature, LeastInertia));
    }

    /// <summary>Each value times a draw from 0.5 to 1.5, as ROBEL draws the claw's gain.</summary>
    public JointDynamics Randomised(NumpyRandom random)
    {
        return new(Draw(Strength), Draw(Damping), Draw(Friction), Draw(Inertia))
        {
            LoadFriction = LoadFriction > 0 ? Draw(LoadFriction) : 0,
            Speed = Speed,
        };

        double Draw(double nominal) => nominal * random.Uniform(0.5, 1.5);
    }

    public JointDynamics With(Variation variation) =>
        this with
        {
            Strength = Strength * variation.GainScale,
            Friction = Friction + variation.GearFriction,
        };

    /// <summary>Sets the joint's mechanics. The simulation must recompute its constants afterwards.</summary>
    public void ApplyTo(MuJoCo.Simulation simulation, ModelJoint joint)
    {
        simulation.SetDamping(joint.Dof, Damping);
        simulation.SetFriction(joint.Dof, Friction);
        simulation.SetArmature(joint.Dof, Inertia);
    }

    /// <summary>
    /// Sets the friction for the next physics step. The gears carry the mean of the torques on their two sides: model
    /// M3 of Duclusaud et al., arXiv:2410.08650.
    /// </summary>
    public void LoadGears(MuJoCo.Simulation simulation, int dof, double motorTorque)
    {
        if (LoadFriction > 0)
        {
            double load = Math.Abs(motorTorque + simulation.BiasForce(dof)) / 2;
            simulation.SetFriction(dof, Friction + (LoadFriction * load));
        }
    }
}
