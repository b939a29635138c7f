using WflGym.Agents.Wfl.Rules;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Features;

namespace WflGym.Agents.Wfl.Checkpoints;

/// <summary>What an agent needs to continue exactly, beside its replay buffer and its generator.</summary>
/// <param name="Plus">The rewards' side.</param>
/// <param name="Minus">The punishments' side.</param>
/// <param name="ObservationMoments">
/// The state of its <see cref="FeatureScaler"/>, if observations are normalised.
/// </param>
internal sealed record WflSnapshot(SignSnapshot Plus, SignSnapshot Minus, NdArray? ObservationMoments)
{
    /// <summary>How many it has ever observed.</summary>
    public long Transitions { get; init; }

    /// <summary>How many it has stored since it last learned.</summary>
    public long FreshTransitions { get; init; }

    /// <summary>The largest |r| of either sign.</summary>
    public LargestMagnitudes LargestRewards { get; init; }

    /// <summary>An untrained agent.</summary>
    public static WflSnapshot Initial(WflSettings settings, NumpyRandom random)
    {
        return new(Untrained(), Untrained(), settings.NormaliseObservations ? InitialMoments(settings) : null);

        SignSnapshot Untrained() => new(LearnerParameters.Initial(settings, random), RewardScale.Initial, default);
    }

    private static NdArray InitialMoments(WflSettings settings) =>
        settings.UnitFree
            ? UnitFreeScaler.Initial(settings.ObservationGains)
            : OffsetScaler.Initial(settings.ObservationGains);
}

internal sealed record SignSnapshot(LearnerParameters Learner, RewardScale Scale, UpdateSummary Summary);
