using System.Collections.Immutable;

namespace WflGym;

/// <summary>What an environment says of itself.</summary>
/// <param name="Id">
/// A name with a version, such as <c>Pendulum-v1</c>. Changed dynamics or rewards get a new version.
/// </param>
/// <param name="ObservationSpace">The space of one copy's observations.</param>
/// <param name="ActionSpace">The space of one copy's actions.</param>
public sealed record EnvironmentDescription(string Id, Space ObservationSpace, Space ActionSpace)
{
    /// <summary>One line for a listing.</summary>
    public string Summary { get; init; } = "";

    /// <summary>The step at which the environment truncates an episode, if it does.</summary>
    public int? Horizon { get; init; }

    /// <summary>The real or simulated time of one step, if it has one.</summary>
    public TimeSpan? ControlPeriod { get; init; }

    /// <summary>Whether a step moves a real machine. A server leases hardware to one session at a time.</summary>
    public bool IsHardware { get; init; }

    /// <summary>Whether the same seed and actions may give different episodes.</summary>
    public bool IsNondeterministic { get; init; }

    /// <summary>The default size of a frame in pixels, or null if the environment cannot render.</summary>
    public (int Width, int Height)? FrameSize { get; init; }

    /// <summary>The options that are given when it is opened.</summary>
    public IReadOnlyList<OptionSpec> Options { get; init; } = [];

    /// <summary>The options that are given to a reset.</summary>
    public IReadOnlyList<OptionSpec> ResetOptions { get; init; } = [];

    /// <summary>The names of the values in an episode's last info that a run records, each as a column.</summary>
    public IReadOnlyList<string> RecordedInfo { get; init; } = [];

    /// <summary>The kind of agent that a run uses when none is named and its source of agents offers it.</summary>
    public string? PreferredAgent { get; init; }

    /// <summary>Whether the task gives one reward, or r⁺ and r⁻ itself.</summary>
    public RewardKind RewardKind { get; init; }

    /// <summary>Gymnasium's <c>EnvSpec.to_json()</c>, if that can make it again. A dataset stores it.</summary>
    public string? GymnasiumSpec { get; init; }

    /// <summary>What a policy that is trained on it needs beside its checkpoint, for an export to print.</summary>
    public IReadOnlyList<string> Caveats { get; init; } = [];

    /// <summary>
    /// The version of each package that decides its trajectories, by lower-case name, such as "mujoco".
    /// </summary>
    public IReadOnlyDictionary<string, string> Versions { get; init; } = ImmutableDictionary<string, string>.Empty;
}
