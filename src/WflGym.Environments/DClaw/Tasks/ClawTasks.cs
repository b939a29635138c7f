using WflGym.Environments.DClaw.Tasks.Paper;
using WflGym.Environments.DClaw.Tasks.Robel;

namespace WflGym.Environments.DClaw.Tasks;

internal static class ClawTasks
{
    /// <summary>The simulator and the robot's server both take their tasks from here.</summary>
    public static IReadOnlyList<ClawTask> All { get; } =
    [PaperTasks.HalfTurn, PaperTasks.FullTurn, .. PoseTasks.All, .. TurnTasks.All, .. ScrewTasks.All];
}
