using WflGym.Environments.DClaw.Simulation;
using WflGym.Environments.DClaw.Tasks;
using WflGym.Environments.Pendulum;

namespace WflGym.Environments;

/// <summary>The simulated environments that ship with WflGym.</summary>
public static class BuiltInEnvironments
{
    /// <summary>One factory for each. Listing them loads no native library.</summary>
    public static IReadOnlyList<EnvironmentFactory> All { get; } =
    [
        PendulumEnvironment.Factory(PendulumVersion.V0),
        PendulumEnvironment.Factory(PendulumVersion.V1),
        .. ClawTasks.All.Select(task => SimulatedTasks.Factory(task, TimeProvider.System)),
    ];
}
