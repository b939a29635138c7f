using System.Collections.Immutable;

namespace WflGym.Robot.Control;

/// <summary>What the robot must know of an episode before its reset.</summary>
internal sealed record EpisodePlan(string EnvironmentId, ImmutableArray<double> Start, TimeSpan Period);
