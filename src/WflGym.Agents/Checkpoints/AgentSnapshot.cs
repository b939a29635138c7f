using WflGym.Agents.Experience;
using WflGym.Agents.Learning;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Checkpoints;

/// <summary>A copy of everything that an agent needs to continue exactly.</summary>
/// <param name="Plus">The rewards' side.</param>
/// <param name="Minus">The punishments' side.</param>
/// <param name="Replay">The replay buffer's rows, oldest first.</param>
/// <param name="ObservationMoments">The state of <see cref="ObservationScaler"/>, if observations are normalised.</param>
/// <param name="Transitions">How many it has ever observed.</param>
/// <param name="Random">The position of its generator.</param>
internal sealed record AgentSnapshot(
    SignSnapshot Plus,
    SignSnapshot Minus,
    NdArray Replay,
    NdArray? ObservationMoments,
    long Transitions,
    (UInt128 State, UInt128 Increment) Random
)
{
    /// <summary>An untrained agent.</summary>
    public static AgentSnapshot Initial(WflSettings settings, ulong? seed)
    {
        var random = new NumpyRandom(seed);
        var empty = new ReplayBuffer(settings.ObservationSize, settings.ActionSize, settings.ReplayCapacity);
        var moments = settings.NormaliseObservations ? ObservationScaler.Initial(settings.ObservationGains) : null;
        return new(Untrained(), Untrained(), empty.Export(), moments, 0, random.Position);

        SignSnapshot Untrained() => new(LearnerState.Initial(settings, random), RewardScale.Initial, default);
    }
}

internal sealed record SignSnapshot(LearnerState Learner, RewardScale Scale, UpdateSummary Summary);
