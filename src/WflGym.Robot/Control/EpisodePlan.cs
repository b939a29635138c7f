namespace WflGym.Robot.Control;

/// <summary>What the robot must know of an episode before its reset.</summary>
internal sealed record EpisodePlan(string EnvironmentId, ClawStart Start, TimeSpan Period);
