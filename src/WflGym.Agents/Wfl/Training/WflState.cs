using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Acting;
using WflGym.Agents.Wfl.Checkpoints;
using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Settings;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Features;
using WflGym.Learning.Replay;

namespace WflGym.Agents.Wfl.Training;

/// <summary>A wfl agent's experience and its two signs' learners.</summary>
internal sealed class WflState : IAgentState
{
    // With unit_free, the largest rewards count as this much, as they do on the paper's Pendulum.
    private const double LargestReward = 2;

    private readonly WflSettings _settings;
    private readonly ReplayBuffer _replay;
    private readonly SideBySide _threads = new();
    private readonly FeatureScaler? _scaler;
    private readonly SignTrainer _plus;
    private readonly SignTrainer _minus;
    private readonly Actor _actor;
    private LargestMagnitudes _largestRewards;
    private long _transitions;
    private long _freshTransitions;

    public WflState(WflParts parts, WflSnapshot snapshot, NumpyRandom random)
    {
        Parts = parts;
        Random = random;
        Updates = snapshot.Plus.Learner.Updates;
        _settings = parts.Settings;
        _transitions = snapshot.Transitions;
        _freshTransitions = snapshot.FreshTransitions;
        _largestRewards = snapshot.LargestRewards;
        _replay = new ReplayBuffer(TransitionRow.WidthFor(_settings), _settings.ReplayCapacity);
        _scaler = snapshot.ObservationMoments is { } moments ? RestoreScaler(moments) : null;
        _plus = RestoreTrainer(Sign.Plus, snapshot.Plus);
        _minus = RestoreTrainer(Sign.Minus, snapshot.Minus);
        _actor = new Actor(parts, _scaler, _plus.Learner, _minus.Learner);
    }

    public WflParts Parts { get; }

    public AgentSettings Settings => _settings;

    public NumpyRandom Random { get; }

    public long Updates { get; private set; }

    public int StoredTransitions => _replay.Count;

    public bool HasDiverged { get; private set; }

    /// <summary>
    /// The reward that the critics take as 1. Both signs share it, so their balance stays the task's.
    /// </summary>
    private double RewardUnit =>
        _settings.UnitFree && _largestRewards.Scale > 0 ? _largestRewards.Scale / LargestReward : 1;

    public void ImportReplay(ReadOnlySpan<float> rows)
    {
        _replay.Import(rows, _replay.Width);
        _freshTransitions = Math.Min(_freshTransitions, _replay.Count);
    }

    public Decision? Act(SpaceValue observations, NdArray? masks, bool deterministic) =>
        _actor.Act(observations, deterministic ? null : Random);

    public void Observe(Transitions transitions)
    {
        var traces = TracesOf(transitions);
        for (int index = 0; index < transitions.Count; index++)
        {
            // In an episode that is longer than the buffer, no step is overwritten before a round has had it.
            if (_settings.ReplaysEveryStep && _freshTransitions >= _settings.ReplayCapacity)
            {
                Learn();
            }

            Store(transitions, traces, index);
        }
    }

    /// <summary>
    /// Runs one round of updates. Neither sign reads the other, so each runs all of its own with no hand-off between
    /// them.
    /// </summary>
    public void Learn()
    {
        _freshTransitions = 0;
        long updates = (long)(_replay.Count * _settings.ReplayRatio / _settings.BatchSize);
        if (updates == 0)
        {
            return;
        }

        var round = new Round(updates, Random.NextUInt64(), RewardUnit);
        if (_settings.Threads > 1)
        {
            LearnOnTwoThreads(round);
        }
        else
        {
            _plus.Learn(round);
            _minus.Learn(round);
        }

        Updates += updates;
        HasDiverged = !_plus.IsFinite || !_minus.IsFinite;
    }

    public Dictionary<string, double> Statistics()
    {
        var statistics = new Dictionary<string, double>
        {
            ["transitions"] = _transitions,
            ["replay_size"] = _replay.Count,
            ["updates"] = Updates,
        };
        _plus.AddStatistics(statistics, RewardUnit);
        _minus.AddStatistics(statistics, RewardUnit);
        return statistics;
    }

    public WflSnapshot Snapshot() =>
        new(_plus.Snapshot(), _minus.Snapshot(), _scaler?.Export())
        {
            Transitions = _transitions,
            FreshTransitions = _freshTransitions,
            LargestRewards = _largestRewards,
        };

    public void Save(CheckpointWriter writer, bool withReplay)
    {
        WflCheckpointWriter.Write(writer, _settings, Snapshot());
        writer.Tensors.Add(CheckpointWriter.ReplayTensor, withReplay ? _replay : new ReplayBuffer(_replay.Width, 0));
    }

    public void Dispose()
    {
        _plus.Dispose();
        _minus.Dispose();
    }

    private FeatureScaler RestoreScaler(NdArray moments) =>
        _settings.UnitFree ? new UnitFreeScaler(Parts.Encoder, moments) : new OffsetScaler(Parts.Encoder, moments);

    private SignTrainer RestoreTrainer(Sign sign, SignSnapshot saved)
    {
        var learner = Parts.Backend.Create(_settings, sign, saved.Learner);
        return new(_settings, sign, learner, new BatchSampler(_settings, sign, _replay, _scaler))
        {
            Scale = saved.Scale,
            Summary = saved.Summary,
        };
    }

    private NdArray TracesOf(Transitions transitions)
    {
        var traces = transitions.Decision.Traces;
        if (traces is not { Shape: [_, var width] } || width != _settings.TraceSize)
        {
            throw WflGymException.Invalid(
                $"Expected traces of shape ({transitions.Count}, {_settings.TraceSize}),",
                $"but got {traces?.ToString() ?? "none"}. Pass on what sampled acting returned,",
                $"or use the agent wfl-q, which learns from any action."
            );
        }

        Float32Range.Check(new SpaceValue(traces), "traces");
        return traces;
    }

    private void Store(Transitions transitions, NdArray traces, int index)
    {
        _transitions++;
        _freshTransitions++;
        var row = new TransitionRow(_replay.Append(), _settings.ObservationSize);
        if (_scaler is null)
        {
            Parts.Encoder.Encode(transitions.Observations, index, row.Observation);
            Parts.Encoder.Encode(transitions.NextObservations, index, row.NextObservation);
        }
        else
        {
            _scaler.Include(transitions.Observations, index, row.Observation, _transitions);
            _scaler.Encode(transitions.NextObservations, index, row.NextObservation);
        }

        int trace = index * _settings.TraceSize;
        foreach (ref float action in row.RawAction)
        {
            action = (float)traces[trace++];
        }

        var reward = transitions.Rewards[index];
        row.LogBehaviour = (float)traces[trace];
        row.Continues = transitions.Terminated[index] ? 0 : 1;
        row.Magnitude(Sign.Plus) = (float)reward.Plus;
        row.Magnitude(Sign.Minus) = (float)Math.Abs(reward.Minus);
        _largestRewards = _largestRewards.After(Math.Max(reward.Plus, -reward.Minus));
        _plus.Scale = _plus.Scale.After(reward.Plus / RewardUnit);
        _minus.Scale = _minus.Scale.After(reward.Minus / RewardUnit);
    }

    // Apart, so that a round on one thread allocates no closure.
    private void LearnOnTwoThreads(Round round) => _threads.Run(() => _plus.Learn(round), () => _minus.Learn(round));
}
