using WflGym.MuJoCo;

namespace WflGym.Environments.DClaw.Simulation;

internal static class SimulatorProbe
{
    /// <summary>Steps and draws a claw, and names the library that did it. An error says how to install one.</summary>
    public static string Describe()
    {
        using var physics = new MuJoCo.Simulation(ClawPhysics.Robel.Model);
        physics.Step();
        ClawPhysics.Robel.Picture.Draw(physics, goal: null, 16, 16);
        return $"{MuJoCoLibrary.Installed} steps and renders the claw";
    }
}
