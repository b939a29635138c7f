namespace WflGym.MuJoCo;

/// <summary>
/// Drives a mass on a rail, whose motion has a closed form, through every function and field that the binding uses.
/// </summary>
internal static class BindingCheck
{
    // The second joint has no motor, so that the counts of controls and of velocities differ.
    private const string Rail = """
        <mujoco>
          <option timestep="0.01" gravity="0 0 0"/>
          <size njmax="20" nconmax="5"/>
          <worldbody>
            <body name="cart"><joint name="rail" type="slide" axis="1 0 0"/><geom size="0.1" mass="2"/></body>
            <body pos="2 0 0"><joint type="slide" axis="1 0 0"/><geom size="0.1" mass="2"/></body>
          </worldbody>
          <actuator><motor joint="rail" gear="3"/></actuator>
        </mujoco>
        """;

    /// <exception cref="NotSupportedException">The library disagrees with the binding.</exception>
    public static void Run(MuJoCoLibrary library)
    {
        using var model = new CompiledModel(library, Rail);
        using var simulation = new Simulation(model);
        Require(simulation is { Positions.Length: 2, Velocities.Length: 2, Controls.Length: 1 }, "the sizes");
        Require(Math.Abs(simulation.TimeStep - 0.01) < 1e-12, "the time step");

        // A force of 3 × 2 − 2 gives 2 m/s². After n steps of h, semi-implicit Euler has x = x₀ + v₀nh + ah²n(n + 1)/2.
        simulation.Positions[0] = 0.5;
        simulation.Velocities[0] = 1;
        simulation.Controls[0] = 2;
        simulation.AppliedForces[0] = -2;
        simulation.Step(10);
        Require(Math.Abs(simulation.Positions[0] - 0.611) < 1e-12, "the motion");
        Require(Math.Abs(simulation.Velocities[0] - 1.2) < 1e-12, "the speed");
        Require(Math.Abs(simulation.BodyPoses("cart")[0].Translation.X - 0.611) < 1e-6, "the pose");

        simulation.Step(100);
        bool hasPushed = simulation.Velocities[1] > 0.5;
        bool hasPassedThrough = simulation.Positions[0] >= 2 + simulation.Positions[1];
        Require(hasPushed && !hasPassedThrough, "the collision");
    }

    private static void Require(bool holds, string what)
    {
        if (!holds)
        {
            throw new NotSupportedException($"{what} of a test model came out wrong");
        }
    }
}
