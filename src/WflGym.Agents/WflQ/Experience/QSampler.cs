using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Experience;

/// <summary>Draws batches and their noise.</summary>
internal sealed unsafe class QSampler(QSettings settings, QMemory memory)
{
    // A part of each batch comes from the latest steps, so that new ground counts at once, however long the buffer.
    private const double RecentShare = 0.25;
    private const int RecentSteps = 1000;

    private readonly QBatch _batch = new(settings);
    private readonly int[] _chosen = new int[settings.BatchSize];
    private readonly bool _hasLargeFactor = settings.Actions.Factors.Any(factor =>
        factor.Choices > Recipe.MostCandidates
    );

    /// <summary>Refills the batch, which depends on nothing but the seed and the memory.</summary>
    [MethodImpl(Compile.Apart)]
    public QBatch Draw(ulong seed)
    {
        // The rows are scattered through memory, so all are asked for at once, and the noise is drawn while they come.
        var noise = new NoiseStream(seed);
        var replay = memory.Replay;
        double recentColumns = RecentShare * _chosen.Length;
        for (int column = 0; column < _chosen.Length; column++)
        {
            int span = column < recentColumns ? Math.Min(RecentSteps, replay.Count) : replay.Count;
            _chosen[column] = replay.Count - 1 - noise.NextInt(span);
            replay.Prefetch(_chosen[column]);
        }

        Fill(_batch.NextNoise, ref noise);
        Fill(_batch.OwnNoise, ref noise);
        if (_hasLargeFactor)
        {
            noise.FillUniform(_batch.CandidateUniforms.Elements);
        }

        Gather();
        memory.Scaler.Apply(_batch.Observations);
        memory.Scaler.Apply(_batch.NextObservations);
        double sigmaPlus = memory.Sigma(Sign.Plus);
        double sigmaMinus = memory.Sigma(Sign.Minus);
        ScaleRewards(Sign.Plus, sigmaPlus, sigmaMinus);
        ScaleRewards(Sign.Minus, sigmaMinus, sigmaPlus);
        return _batch;
    }

    [MethodImpl(Compile.Inline)]
    private static void Fill(ActionNoise actionNoise, ref NoiseStream noise)
    {
        NormalTable.Fill(actionNoise.Normals, ref noise);
        noise.FillUniform(actionNoise.Uniforms.Elements);
    }

    [MethodImpl(Compile.Apart)]
    private void Gather()
    {
        var batch = _batch;
        for (int column = 0; column < _chosen.Length; column++)
        {
            var row = new QRow(memory.Replay[_chosen[column]], settings.ObservationSize);
            batch.Observations.SetColumn(column, row.Observation);
            batch.NextObservations.SetColumn(column, row.NextObservation);
            batch.Actions.SetColumn(column, row.Action);
            batch.Magnitudes[(int)Sign.Plus][column] = row.Magnitude(Sign.Plus);
            batch.Magnitudes[(int)Sign.Minus][column] = row.Magnitude(Sign.Minus);
            batch.Continues.Data[column] = row.Continues;
        }
    }

    [MethodImpl(Compile.Apart)]
    private void ScaleRewards(Sign sign, double sigma, double otherSigma)
    {
        double inverse = sigma > 0 ? 1 / sigma : 0;
        double cap = memory.Cap(sign);
        _batch.SignWeights[(int)sign] = sigma > 0 ? (float)(sigma / Math.Max(sigma, otherSigma)) : 0;
        foreach (ref float magnitude in _batch.Magnitudes.Row((int)sign))
        {
            magnitude = (float)(double.MinNative(magnitude, cap) * inverse);
        }
    }
}
