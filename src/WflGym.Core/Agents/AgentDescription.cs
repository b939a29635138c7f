namespace WflGym;

/// <summary>What an agent says of itself.</summary>
/// <param name="Kind">The name of its algorithm, such as <c>wfl</c>.</param>
/// <param name="ObservationSpace">The space of one observation.</param>
/// <param name="ActionSpace">The space of one action.</param>
/// <param name="Options">
/// Every option with its value in force. Given back, they make the same agent whatever the defaults become.
/// </param>
public sealed record AgentDescription(
    string Kind,
    Space ObservationSpace,
    Space ActionSpace,
    IReadOnlyDictionary<string, object?> Options
)
{
    /// <summary>One line on which preset it got and why, for a run to print.</summary>
    public string? PresetNote { get; init; }

    /// <summary>
    /// Whether it owes updates for each step that it observes. A training loop then passes it each step at once, by
    /// <see cref="IAgent.ObserveAndLearnAsync"/>, and <see cref="IAgent.LearnAsync"/> makes any that are still due.
    /// </summary>
    public bool LearnsDuringEpisodes { get; init; }

    /// <summary>
    /// Whether a loop passes it each step during the next one on a simulator too, as it always does on hardware.
    /// </summary>
    public bool OverlapsSteps { get; init; }

    /// <summary>Whether it takes action masks, which a loop finds in the info <c>action_mask</c>.</summary>
    public bool UsesActionMasks { get; init; }

    /// <summary>What it maximises, such as "the expected return", for a run to print.</summary>
    public string? Objective { get; init; }
}
