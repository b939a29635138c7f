namespace WflGym.Robot.Emulation;

/// <summary>What the emulator knows to be true, whatever a host believes.</summary>
/// <param name="Servos">In joint order.</param>
/// <param name="GoalWrites">Group writes of goals that the host has sent, whether or not they arrived.</param>
/// <param name="Packets">All that the host has sent.</param>
internal sealed record RigStatus(IReadOnlyList<RigStatus.Servo> Servos, long GoalWrites, long Packets)
{
    /// <summary>Angles are in rad. The goals are the extremes of all that it has accepted.</summary>
    public sealed record Servo(
        int Id,
        bool TorqueOn,
        bool WatchdogTripped,
        double Angle,
        double Celsius,
        double LowestGoal,
        double HighestGoal
    )
    {
        /// <summary>The goal that it has now.</summary>
        public double Goal { get; init; }
    }
}
