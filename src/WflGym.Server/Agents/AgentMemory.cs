using WflGym.Agents;

namespace WflGym.Server.Agents;

/// <summary>
/// The memory of all agents, counted as they hold it now. A replay buffer is allocated as it fills, and few are ever
/// full, so counting their capacities would turn away agents that there is room for.
/// </summary>
internal sealed class AgentMemory(ServerLimits limits)
{
    // What a request to load holds beside its checkpoint: an id, a sequence number, a seed and the fields' tags.
    private const int LoadRequestOverhead = 128;

    private long _heldBytes;

    /// <summary>
    /// Counts a new agent, or refuses one that there is no room for, or that could not be saved when full.
    /// </summary>
    public Share Admit(IAgent agent)
    {
        if (agent is not IAgentFootprint footprint)
        {
            return Count(agent);
        }

        RequireWhenFull(footprint.CheckpointBytes, limits.MaxCheckpointBytes, "a checkpoint", "max-checkpoint-bytes");
        RequireWhenFull(
            footprint.CheckpointBytes + LoadRequestOverhead,
            limits.MaxMessageBytes,
            "a message",
            "max-message-bytes"
        );
        RequireWhenFull(footprint.MemoryBytes, limits.MaxAgentBytes, "all agents", "max-agent-bytes");

        // Counted before it is checked, so that two agents made at once cannot both take the last room.
        var share = Count(agent);
        try
        {
            RequireRoomFor(0);
            return share;
        }
        catch
        {
            share.Dispose();
            throw;
        }
    }

    /// <summary>Counts an agent whatever its size, as a restart must for those that were admitted before it.</summary>
    public Share Count(IAgent agent)
    {
        var share = new Share(this, agent as IAgentFootprint);
        share.Update();
        return share;
    }

    private static void RequireWhenFull(long bytes, long limit, string place, string name)
    {
        if (bytes > limit)
        {
            throw WflGymException.Of(
                ErrorReason.LimitExceeded,
                $"Expected at most {limit:N0} bytes in {place},",
                $"but this agent needs {bytes:N0} once its replay buffer is full.",
                $"Lower replay_capacity, or raise the server's limit {name}."
            );
        }
    }

    private void RequireRoomFor(long moreBytes)
    {
        long total = Volatile.Read(ref _heldBytes) + moreBytes;
        if (total > limits.MaxAgentBytes)
        {
            throw WflGymException.Of(
                ErrorReason.LimitExceeded,
                $"Expected at most {limits.MaxAgentBytes:N0} bytes in all agents, but this would make {total:N0}.",
                $"Save and close some agents, or raise the server's limit max-agent-bytes."
            );
        }
    }

    /// <summary>One agent's part of the total. An agent that does not tell its footprint has none.</summary>
    internal sealed class Share(AgentMemory all, IAgentFootprint? footprint) : IDisposable
    {
        public long Bytes { get; private set; }

        /// <summary>
        /// Refuses to let the agent grow past the limit. A full one cannot grow, and is never refused.
        /// </summary>
        public void RequireRoomToGrow(long moreBytes)
        {
            long growth = Math.Min(moreBytes, (footprint?.MemoryBytes ?? 0) - Bytes);
            if (growth > 0)
            {
                all.RequireRoomFor(growth);
            }
        }

        public void Update() => Set(footprint?.HeldBytes ?? 0);

        public void Dispose() => Set(0);

        private void Set(long bytes)
        {
            Interlocked.Add(ref all._heldBytes, bytes - Bytes);
            Bytes = bytes;
        }
    }
}
