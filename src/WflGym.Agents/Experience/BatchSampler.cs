using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Experience;

/// <summary>Draws one sign's batches and their noise. Two samplers that start from one seed draw the same transitions.</summary>
internal sealed class BatchSampler(
    WflSettings settings,
    Sign sign,
    ReplayBuffer replay,
    ObservationScaler? scaler = null
)
{
    private readonly Batch _batch = new(settings);
    private readonly int[] _chosen = new int[settings.BatchSize];
    private int[] _order = [];
    private int _drawn;
    private NoiseStream _noise;

    /// <summary>Begins a round of draws, which depends on nothing but the seed and the replay buffer.</summary>
    public void Start(ulong seed)
    {
        if (_order.Length < replay.Count)
        {
            _order = new int[Math.Min(2L * replay.Count, settings.ReplayCapacity)];
        }

        for (int i = 0; i < replay.Count; i++)
        {
            _order[i] = i;
        }

        (_noise, _drawn) = (new NoiseStream(seed), 0);
    }

    /// <summary>Refills the batch. No transition comes twice until all have come once.</summary>
    public Batch Next()
    {
        // The rows are scattered through memory, so all are asked for at once, and the noise is drawn while they come.
        foreach (ref int index in _chosen.AsSpan())
        {
            replay.Prefetch(index = NextIndex());
        }

        if (settings.L2C2)
        {
            DrawSmoothingNoise();
        }

        for (int column = 0; column < _chosen.Length; column++)
        {
            var row = replay[_chosen[column]];
            _batch.Observations.SetColumn(column, row.Observation);
            _batch.NextObservations.SetColumn(column, row.NextObservation);
            _batch.RawActions.SetColumn(column, row.RawAction);
            _batch.LogBehaviour[0, column] = row.LogBehaviour;
            _batch.Magnitudes[0, column] = row.Magnitude(sign);
            _batch.Continues[0, column] = row.Continues;
        }

        scaler?.Apply(_batch.Observations);
        scaler?.Apply(_batch.NextObservations);
        return _batch;
    }

    // One step of a Fisher-Yates shuffle.
    private int NextIndex()
    {
        int slot = _drawn < replay.Count ? _drawn : 0,
            chosen = slot + _noise.NextInt(replay.Count - slot);
        (_order[slot], _order[chosen]) = (_order[chosen], _order[slot]);
        _drawn = slot + 1;
        return _order[slot];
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
