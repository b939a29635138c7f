using WflGym.Agents.Experience;

namespace WflGym.Agents.Settings;

/// <summary>Refuses an agent that is too large, from its sizes alone. Doubles keep absurd sizes from overflowing.</summary>
internal static class SizeLimits
{
    // A checkpoint is one array. It holds the replay buffer, and up to five floats for each parameter.
    private const double LargestCheckpoint = 2e9;

    public static void Check(
        AgentLimits limits,
        double observationSize,
        double actionSize,
        IReadOnlyList<int> hiddenSizes,
        int batchSize,
        double transitions
    )
    {
        double trunk = 0,
            inputs = observationSize;
        foreach (int units in hiddenSizes)
        {
            trunk += (inputs + 1) * units;
            inputs = units;
        }

        double outputs = (2 * actionSize) + 2;
        double parameters = 2 * ((2 * trunk) + ((inputs + 1) * outputs));
        Require(
            parameters,
            limits.MaxNetworkParameters,
            "network parameters",
            "Use smaller hidden_sizes or observations, or raise the server's limit max-network-parameters."
        );

        double replayBytes =
            transitions * ((2 * observationSize) + actionSize + ReplayBuffer.ScalarFields) * sizeof(float);
        Require(
            replayBytes,
            limits.MaxReplayBytes,
            "bytes of replay buffer",
            "Lower replay_capacity, or raise the server's limit max-replay-bytes."
        );
        Require(
            replayBytes + (5 * parameters * sizeof(float)),
            LargestCheckpoint,
            "bytes in a checkpoint",
            "Lower replay_capacity or hidden_sizes."
        );

        // An update keeps about 40 floats for each unit and transition: activations and gradients, of two states, in six networks.
        double batchBytes =
            40 * (observationSize + hiddenSizes.Sum() + outputs) * Matrix.Pad(batchSize) * sizeof(float);
        double workingLimit = Math.Max(limits.MaxReplayBytes, 64 << 20);
        Require(
            batchBytes,
            workingLimit,
            "bytes of working memory for a batch",
            "Lower batch_size, or raise the server's limit max-replay-bytes."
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
