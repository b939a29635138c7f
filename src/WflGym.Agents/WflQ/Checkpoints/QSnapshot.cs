using System.Collections.Immutable;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;
using WflGym.Learning.Features;

namespace WflGym.Agents.WflQ.Checkpoints;

/// <summary>What an agent needs to continue exactly, beside its replay buffer and its generator.</summary>
/// <param name="Learner">Its networks.</param>
/// <param name="ObservationMoments">The state of its <see cref="UnitFreeScaler"/>.</param>
/// <param name="Scales">By sign.</param>
internal sealed record QSnapshot(
    QLearnerParameters Learner,
    NdArray ObservationMoments,
    ImmutableArray<ValueScale> Scales
)
{
    /// <summary>How many it has ever observed.</summary>
    public long Transitions { get; init; }

    public double UpdatesOwed { get; init; }

    public QSummary Summary { get; init; }

    public Evidence Evidence { get; init; }

    /// <summary>The state of its <see cref="ExplorationNoise"/>.</summary>
    public double[] Noise { get; init; } = [];

    /// <summary>An untrained agent.</summary>
    public static QSnapshot Initial(QSettings settings, NumpyRandom random) =>
        new(
            QLearnerParameters.Initial(settings, random),
            UnitFreeScaler.Initial(settings.ObservationGains),
            [default, default]
        );
}
