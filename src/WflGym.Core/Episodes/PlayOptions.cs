namespace WflGym.Episodes;

/// <summary>How <see cref="EpisodeLoop"/> plays. By default the agent explores and is told nothing.</summary>
internal sealed record PlayOptions
{
    /// <summary>Take the policy's centre instead of exploring.</summary>
    public bool Deterministic { get; init; }

    /// <summary>
    /// The episodes are for <see cref="EpisodeLoop.LearnFromAsync"/>. An agent that learns during episodes does so,
    /// and for any other the transitions are kept.
    /// </summary>
    public bool Train { get; init; }

    /// <summary>Keep each episode's transitions whether or not learning needs them, as a recording does.</summary>
    public bool KeepTransitions { get; init; }

    /// <summary>Runs after each step. The step has rows for every copy, those that have finished too.</summary>
    public Func<BatchStep, ValueTask>? AfterStep { get; init; }
}
