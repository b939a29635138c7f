using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Settings;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;
using WflGym.Learning.Replay;

namespace WflGym.Agents.Wfl.Experience;

/// <summary>
/// Draws one sign's batches and their noise. Two samplers that start from one seed draw the same transitions.
/// </summary>
internal sealed class BatchSampler(WflSettings settings, Sign sign, ReplayBuffer replay, FeatureScaler? scaler = null)
{
    private readonly Batch _batch = new(settings);
    private readonly int[] _chosen = new int[settings.BatchSize];
    private readonly Shuffle _shuffle = new();
    private NoiseStream _noise;
    private double _rewardUnit;

    /// <summary>Begins a round of draws, which depends on nothing but the arguments and the replay buffer.</summary>
    public void Start(ulong seed, double rewardUnit = 1)
    {
        _shuffle.Restart(replay.Count);
        _noise = new NoiseStream(seed);
        _rewardUnit = rewardUnit;
    }

    /// <summary>Refills the batch. No transition comes twice until all have come once.</summary>
    [MethodImpl(Compile.Apart)]
    public Batch Next()
    {
        // The rows are scattered through memory, so all are asked for at once, and the noise is drawn while they come.
        foreach (ref int index in _chosen.AsSpan())
        {
            index = _shuffle.Next(ref _noise);
            replay.Prefetch(index);
        }

        if (settings.L2C2)
        {
            DrawSmoothingNoise();
        }

        for (int column = 0; column < _chosen.Length; column++)
        {
            var row = new TransitionRow(replay[_chosen[column]], settings.ObservationSize);
            _batch.Observations.SetColumn(column, row.Observation);
            _batch.NextObservations.SetColumn(column, row.NextObservation);
            _batch.RawActions.SetColumn(column, row.RawAction);
            _batch.LogBehaviour[0, column] = row.LogBehaviour;
            _batch.Magnitudes[0, column] = (float)(row.Magnitude(sign) / _rewardUnit);
            _batch.Continues[0, column] = row.Continues;
        }

        scaler?.Apply(_batch.Observations);
        scaler?.Apply(_batch.NextObservations);
        return _batch;
    }

    private void DrawSmoothingNoise()
    {
        _noise.FillSymmetric(_batch.Offsets.Elements);
        foreach (ref float normal in _batch.Normals.Elements)
        {
            normal = (float)_noise.NextNormal();
        }

        foreach (ref ulong seed in _batch.SpreadSeeds.AsSpan())
        {
            seed = _noise.NextUInt64();
        }
    }
}
