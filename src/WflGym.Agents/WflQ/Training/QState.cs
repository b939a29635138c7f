using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Checkpoints;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;
using WflGym.Learning.Replay;

namespace WflGym.Agents.WflQ.Training;

/// <summary>What a wfl-q agent is made of, apart from what it has learned.</summary>
internal sealed record QParts(
    QSettings Settings,
    ILearnerBackend Backend,
    Space ObservationSpace,
    ObservationEncoder Encoder,
    ActionCodec Codec,
    TimeProvider Clock
);

/// <summary>
/// A wfl-q agent's experience and its learner. Each observed step adds to a debt of updates, which may be paid at any
/// time.
/// </summary>
internal sealed class QState : IAgentState
{
    // The statistics are a moving mean over about this many updates.
    private const double SummaryLength = 200;

    private readonly QSettings _settings;
    private readonly QMemory _memory;
    private readonly QSampler _sampler;
    private readonly IQLearner _learner;
    private readonly QActor _actor;
    private readonly long _decayStart;
    private QSummary _summary;
    private double _updatesOwed;

    public QState(QParts parts, QSnapshot snapshot, NumpyRandom random)
    {
        Parts = parts;
        Random = random;
        Updates = snapshot.Learner.Updates;
        _decayStart = snapshot.Learner.DecayStart;
        _settings = parts.Settings;
        _summary = snapshot.Summary;
        _updatesOwed = snapshot.UpdatesOwed;
        var scaler = new UnitFreeScaler(
            parts.Encoder,
            snapshot.ObservationMoments,
            _settings.Options.Get<double>("range_share")
        );
        var masks = new MaskReader(parts.ObservationSpace, _settings.ActionSpace, _settings.MaskSize > 0);
        _memory = new QMemory(_settings, parts.Codec, masks, scaler, [.. snapshot.Scales], snapshot.Transitions)
        {
            Evidence = snapshot.Evidence,
        };
        _sampler = new QSampler(_settings, _memory);
        _learner = parts.Backend.Create(_settings, snapshot.Learner);
        _actor = new QActor(_settings, parts.Codec, _memory, _learner, snapshot.Noise);
    }

    public QParts Parts { get; }

    public AgentSettings Settings => _settings;

    public NumpyRandom Random { get; }

    public long Updates { get; private set; }

    public int StoredTransitions => _memory.Replay.Count;

    public bool HasDiverged { get; private set; }

    private bool IsUpdateDue => _updatesOwed >= 1 && StoredTransitions >= _settings.LearningStarts && !HasDiverged;

    public void ImportReplay(ReadOnlySpan<float> rows, int width) => _memory.Replay.Import(rows, width);

    public Decision? Act(SpaceValue observations, NdArray? masks, bool deterministic) =>
        _actor.Act(observations, masks, deterministic ? null : Random);

    [MethodImpl(Compile.Apart)]
    public void Observe(Transitions transitions)
    {
        for (int index = 0; index < transitions.Count; index++)
        {
            // Where more steps come at once than the buffer holds, none is overwritten before its updates.
            if (_updatesOwed >= _settings.UpdatesPerStep * _settings.ReplayCapacity)
            {
                LearnWithin(null);
            }

            _memory.Store(transitions, index);
            _updatesOwed += _memory.AwaitsReward ? 0 : _settings.UpdatesPerStep;
        }
    }

    public void Learn()
    {
        LearnWithin(null);
        HasDiverged |= !_learner.IsFinite;
    }

    /// <summary>Makes the updates that are due, but starts none once <paramref name="budget"/> has passed.</summary>
    [MethodImpl(Compile.Apart)]
    public void LearnWithin(TimeSpan? budget)
    {
        long started = budget is null ? 0 : Parts.Clock.GetTimestamp();
        while (IsUpdateDue && (budget is null || Parts.Clock.GetElapsedTime(started) < budget))
        {
            var summary = _learner.Update(_sampler.Draw(Random.NextUInt64()));
            Updates++;
            _updatesOwed--;
            _summary = _summary.Toward(summary, 1 / Math.Min(Updates, SummaryLength));
            HasDiverged = !summary.IsFinite;
        }
    }

    public Dictionary<string, double> Statistics()
    {
        double sigmaPlus = _memory.Sigma(Sign.Plus);
        double sigmaMinus = _memory.Sigma(Sign.Minus);
        var statistics = new Dictionary<string, double>
        {
            ["transitions"] = _memory.Transitions,
            ["replay_size"] = StoredTransitions,
            ["updates"] = Updates,
            ["learning_rate"] = _settings.RateAt(Updates - _decayStart),
            ["value_plus"] = sigmaPlus * _summary.ValuePlus,
            ["value_minus"] = 0 - (sigmaMinus * _summary.ValueMinus),
            ["update_weight_plus"] = _summary.WeightPlus,
            ["update_weight_minus"] = _summary.WeightMinus,
            ["sigma_plus"] = sigmaPlus,
            ["sigma_minus"] = sigmaMinus,
            ["value_range_used"] = Math.Max(
                _memory.ShareOfRange(Sign.Plus, _summary.ValuePlus),
                _memory.ShareOfRange(Sign.Minus, _summary.ValueMinus)
            ),
        };
        if (_settings.DetectsSplitRewards)
        {
            statistics["split_rewards_detected"] = _memory.HasSeen(Evidence.SplitRewards) ? 1 : 0;
        }

        var exploration = _learner.Exploration;
        if (_settings.Actions.Continuous > 0)
        {
            statistics["entropy_box"] = exploration.BoxEntropy;
            statistics["temperature_box"] = exploration.Box.Value;
        }

        if (_settings.Actions.Choices > 0)
        {
            statistics["entropy_choice"] = exploration.ChoiceEntropy;
            statistics["temperature_choice"] = exploration.Choice.Value;
        }

        return statistics;
    }

    public QSnapshot Snapshot() =>
        new(_learner.Export(), _memory.Scaler.Export(), [.. _memory.Scales])
        {
            Transitions = _memory.Transitions,
            UpdatesOwed = _updatesOwed,
            Summary = _summary,
            Evidence = _memory.Evidence,
            Noise = _actor.Noise.Export(),
        };

    public void Save(CheckpointWriter writer, bool withReplay)
    {
        QCheckpoint.Write(writer, Snapshot());
        writer.Tensors.Add(
            CheckpointWriter.ReplayTensor,
            withReplay ? _memory.Replay : new ReplayBuffer(_memory.Replay.Width, 0)
        );
    }

    public void Dispose() => _learner.Dispose();
}
