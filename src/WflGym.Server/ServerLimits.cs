namespace WflGym.Server;

/// <summary>
/// Limits on what clients may ask for. A request past one is refused by name, before its memory is allocated.
/// </summary>
public sealed record ServerLimits
{
    /// <summary>Open environment sessions.</summary>
    public int MaxSessions { get; init; } = 2048;

    /// <summary>Copies in one session, and observations in one request for actions.</summary>
    public int MaxBatchSize { get; init; } = 16384;

    /// <summary>
    /// The memory of all sessions' copies together, by <see cref="EnvironmentFactory.BytesPerCopy"/>.
    /// </summary>
    public long MaxEnvironmentBytes { get; init; } = 4L << 30;

    /// <summary>One request, and one batch of observations.</summary>
    public int MaxMessageBytes { get; init; } = 256 << 20;

    /// <summary>Dict and Tuple spaces inside one another.</summary>
    public int MaxSpaceDepth { get; init; } = 16;

    /// <summary>Open agents.</summary>
    public int MaxAgents { get; init; } = 256;

    /// <summary>
    /// The memory of all the built-in agents together, as they hold it now. Past it, new agents and new transitions are
    /// refused, while acting, learning and saving go on. The default is a fifth of what this process may use, because
    /// a checkpoint on its way in is held up to four more times: as a message, parsed, loaded and stored.
    /// </summary>
    public long MaxAgentBytes { get; init; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 5;

    /// <summary>One checkpoint, saved or loaded. A built-in agent that could outgrow it is refused when made.</summary>
    public int MaxCheckpointBytes { get; init; } = 255 << 20;

    /// <summary>The width or height of a frame, in pixels.</summary>
    public int MaxFrameSide { get; init; } = 4096;

    internal void RequireCheckpointFits(int bytes) =>
        Require(bytes, MaxCheckpointBytes, "max-checkpoint-bytes", "bytes in a checkpoint");

    /// <summary>
    /// Refuses <paramref name="asked"/> if it is past the limit, which <paramref name="name"/> gives as its flag does.
    /// </summary>
    internal static void Require(long asked, long limit, string name, string unit)
    {
        if (asked > limit)
        {
            throw WflGymException.Of(
                ErrorReason.LimitExceeded,
                $"Expected at most {limit} {unit}, but this would make {asked}.",
                $"Ask for less, or raise the server's limit {name}."
            );
        }
    }
}
