using WflGym.Learning.Kernels;

namespace WflGym.Agents.Shared;

/// <summary>How large an agent is. Doubles keep absurd sizes from overflowing before they are refused.</summary>
/// <param name="Parameters">Trainable, over all its networks.</param>
/// <param name="Features">The length of a flattened observation.</param>
/// <param name="RowFloats">The floats of one stored transition.</param>
/// <param name="WorkingFloats">The floats that an update keeps for each transition of its batch.</param>
internal sealed record AgentSize(double Parameters, double Features, double RowFloats, double WorkingFloats)
{
    // A checkpoint is one array.
    private const double LargestCheckpoint = 2e9;

    // The value, the optimiser's two moments, and a target's value and variance.
    private const int SavedFloatsPerParameter = 5;

    // Six float64 moments, and two bounds as text.
    private const int SavedBytesPerFeature = 80;
    private const int HeaderBytes = 64 << 10;
    private const int LeastWorkingLimit = 64 << 20;

    public double ReplayBytes(double transitions) => transitions * RowFloats * sizeof(float);

    public double CheckpointBytes(double transitions)
    {
        double networks = SavedFloatsPerParameter * Parameters * sizeof(float);
        return HeaderBytes + networks + (SavedBytesPerFeature * Features) + ReplayBytes(transitions);
    }

    public double WorkingBytes(int batchSize) => WorkingFloats * Matrix.Pad(batchSize) * sizeof(float);

    /// <summary>All that is saved, the gradients, and the working memory.</summary>
    public double MemoryBytes(double transitions, int batchSize) =>
        CheckpointBytes(transitions) + (Parameters * sizeof(float)) + WorkingBytes(batchSize);

    /// <summary>Refuses an agent that is too large.</summary>
    public void Check(AgentLimits limits, double transitions, int batchSize)
    {
        Require(
            Parameters,
            limits.MaxNetworkParameters,
            "network parameters",
            "Set smaller hidden_sizes, such as [32, 32], shrink the observations, "
                + "or raise a server's limit max-network-parameters."
        );
        Require(
            ReplayBytes(transitions),
            limits.MaxReplayBytes,
            "bytes of replay buffer",
            "Lower replay_capacity, or raise a server's limit max-replay-bytes."
        );
        Require(
            CheckpointBytes(transitions),
            LargestCheckpoint,
            "bytes in a checkpoint",
            "Lower replay_capacity or hidden_sizes."
        );
        Require(
            WorkingBytes(batchSize),
            Math.Max(limits.MaxReplayBytes, LeastWorkingLimit),
            "bytes of working memory for a batch",
            "Lower batch_size, or raise a server's limit max-replay-bytes."
        );
    }

    private static void Require(double needed, double limit, string what, string advice)
    {
        if (needed > limit)
        {
            throw new WflGymException(
                ErrorReason.LimitExceeded,
                Invariant($"Expected at most {limit:N0} {what}, but this agent needs {needed:N0}. {advice}")
            );
        }
    }
}
