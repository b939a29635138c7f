namespace WflGym;

/// <summary>A finished episode.</summary>
/// <param name="Steps">Its length.</param>
/// <param name="Return">The sums of r⁺ and r⁻.</param>
/// <param name="FinalInfo">The info of its last step.</param>
/// <param name="Transitions">
/// Its steps in order, for <see cref="IAgent.ObserveAsync"/>; null if it was played deterministically.
/// </param>
public sealed record Episode(
    int Steps,
    RewardPair Return,
    IReadOnlyDictionary<string, object?>? FinalInfo,
    Transitions? Transitions
)
{
    /// <summary>Whether the agent was given each step as it happened, and so must not be given them again.</summary>
    internal bool WasObserved { get; init; }
}
