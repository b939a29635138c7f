namespace WflGym;

/// <summary>How large one agent may be. A request past a limit is refused before its memory is allocated.</summary>
public sealed record AgentLimits
{
    /// <summary>The most trainable parameters, over all its networks.</summary>
    public long MaxNetworkParameters { get; init; } = 8_000_000;

    /// <summary>The most memory that its replay buffer may need when full.</summary>
    public long MaxReplayBytes { get; init; } = 1L << 30;
}
