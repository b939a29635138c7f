using WflGym.Agents.Acting;
using WflGym.Agents.Checkpoints;
using WflGym.Agents.Experience;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Learning;

/// <summary>All of an agent that changes. Loading a checkpoint builds a new one, so a refused load touches nothing.</summary>
internal sealed class LearningState : IDisposable
{
    private readonly WflSettings _settings;

    public LearningState(WflSettings settings, ILearnerBackend backend, AgentSnapshot snapshot)
    {
        _settings = settings;
        Random = new NumpyRandom(0) { Position = snapshot.Random };
        Replay = new ReplayBuffer(settings.ObservationSize, settings.ActionSize, settings.ReplayCapacity);
        Replay.Import(snapshot.Replay);
        Scaler = snapshot.ObservationMoments is null ? null : new ObservationScaler(snapshot.ObservationMoments);
        (Transitions, Updates) = (snapshot.Transitions, snapshot.Plus.Learner.Updates);
        (Plus, Minus) = (Restore(Sign.Plus, snapshot.Plus), Restore(Sign.Minus, snapshot.Minus));

        SignTrainer Restore(Sign sign, SignSnapshot saved) =>
            new(
                settings,
                sign,
                backend.Create(settings, sign, saved.Learner),
                new BatchSampler(settings, sign, Replay, Scaler)
            )
            {
                Scale = saved.Scale,
                Summary = saved.Summary,
            };
    }

    public NumpyRandom Random { get; }

    public ReplayBuffer Replay { get; }

    public ObservationScaler? Scaler { get; }

    public SignTrainer Plus { get; }

    public SignTrainer Minus { get; }

    public long Transitions { get; private set; }

    public long Updates { get; private set; }

    public bool HasDiverged { get; private set; }

    /// <summary>Stores checked transitions.</summary>
    public void Observe(Transitions transitions, NdArray traces, ObservationEncoder encoder)
    {
        for (int index = 0, trace = 0; index < transitions.Count; index++)
        {
            var row = Replay.Append();
            encoder.Encode(transitions.Observations, index, row.Observation);
            encoder.Encode(transitions.NextObservations, index, row.NextObservation);
            Scaler?.Include(row.Observation, Transitions + index + 1);
            foreach (ref float action in row.RawAction)
            {
                action = (float)traces[trace++];
            }

            var reward = transitions.Rewards[index];
            row.LogBehaviour = (float)traces[trace++];
            row.Continues = transitions.Terminated[index] ? 0 : 1;
            (row.Magnitude(Sign.Plus), row.Magnitude(Sign.Minus)) = ((float)reward.Plus, (float)Math.Abs(reward.Minus));
            (Plus.Scale, Minus.Scale) = (Plus.Scale.After(reward.Plus), Minus.Scale.After(reward.Minus));
        }

        Transitions += transitions.Count;
    }

    /// <summary>Runs one episode's updates. Neither sign reads the other, so each runs all of its own with no hand-off between them.</summary>
    public void Learn()
    {
        long updates = (long)(Replay.Count * _settings.ReplayRatio / _settings.BatchSize);
        if (updates == 0)
        {
            return;
        }

        ulong seed = Random.NextUInt64();
        if (Math.Min(_settings.Threads, Environment.ProcessorCount) > 1)
        {
            LearnOnTwoThreads(updates, seed);
        }
        else
        {
            Plus.Learn(updates, seed);
            Minus.Learn(updates, seed);
        }

        Updates += updates;
        HasDiverged = !Plus.IsFinite || !Minus.IsFinite;
    }

    public Dictionary<string, double> Statistics()
    {
        var statistics = new Dictionary<string, double>
        {
            ["transitions"] = Transitions,
            ["replay_size"] = Replay.Count,
            ["updates"] = Updates,
        };
        foreach (var trainer in (ReadOnlySpan<SignTrainer>)[Plus, Minus])
        {
            string sign = trainer.Sign.Name();
            statistics[$"value_{sign}"] = (trainer.Sign.Factor() * trainer.Summary.Value) + 0.0;
            statistics[$"update_weight_{sign}"] = trainer.Summary.UpdateWeight;
            statistics[$"density_ratio_{sign}"] = trainer.Summary.DensityRatio;
            statistics[$"policy_scale_{sign}"] = trainer.Summary.PolicyScale;
            statistics[$"sigma_{sign}"] = trainer.Scale.Sigma;
            statistics[$"lambda_{sign}"] = trainer.Law.Lambda;
        }

        return statistics;
    }

    public AgentSnapshot Snapshot() =>
        new(
            new(Plus.Learner.Export(), Plus.Scale, Plus.Summary),
            new(Minus.Learner.Export(), Minus.Scale, Minus.Summary),
            Replay.Export(),
            Scaler?.Export(),
            Transitions,
            Random.Position
        );

    public void Dispose()
    {
        Plus.Dispose();
        Minus.Dispose();
    }

    private void LearnOnTwoThreads(long updates, ulong seed) =>
        SideBySide.Run(() => Plus.Learn(updates, seed), () => Minus.Learn(updates, seed));
}
