using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Control;

/// <summary>What the robot is doing. The values equal those of <c>wflgym.v1.RobotState</c>.</summary>
internal enum RobotState
{
    Idle = 1,
    Resetting = 2,
    Running = 3,
    Faulted = 4,
    NeedsOperator = 5,
    Stopped = 6,
}

/// <summary>The robot at one moment.</summary>
/// <param name="State">What it is doing.</param>
/// <param name="Detail">Why it is not moving; empty when nothing is wrong.</param>
/// <param name="Joints">The last reading, or none while the servos cannot be read.</param>
/// <param name="Episodes">The latest episodes, newest first.</param>
/// <param name="Steps">Since the server started, as are the other counts.</param>
/// <param name="Overruns">Steps that took over a tenth too long.</param>
/// <param name="BusRetries">Exchanges with the servos that failed.</param>
internal sealed record RobotStatus(
    RobotState State,
    string Detail,
    IReadOnlyList<JointState> Joints,
    IReadOnlyList<EpisodeSummary> Episodes,
    long Steps,
    long Overruns,
    long BusRetries
);
