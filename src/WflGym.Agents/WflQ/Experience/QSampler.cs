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
    private const int RecentSteps = 1000;

    private readonly QBatch _batch = new(settings);
    private readonly int[] _chosen = new int[settings.BatchSize];
    private readonly double[][] _returns = [new double[settings.BatchSize], new double[settings.BatchSize]];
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
        double recentColumns = settings.RecentShare * _chosen.Length;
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
        _batch.Critics = memory.GuardsValues ? settings.Critics : 1;
        _batch.Utilities = memory.Utilities;
        _batch.IsMasked = memory.IsMasked;
        if (_batch.IsMasked)
        {
            _batch.ChoiceEntropyTarget = settings.ChoiceEntropyShare * MeanGreatestEntropy();
        }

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
        int returnSteps = memory.GuardsValues ? settings.ReturnSteps : 1;
        double capPlus = memory.Cap(Sign.Plus);
        double capMinus = memory.Cap(Sign.Minus);
        for (int column = 0; column < _chosen.Length; column++)
        {
            int index = _chosen[column];
            var row = memory[index];
            batch.Observations.SetColumn(column, row.Observation);
            batch.Actions.SetColumn(column, row.Action);
            batch.Forbidden.SetColumn(column, row.Forbidden);

            double plus = 0;
            double minus = 0;
            double discount = 1;
            for (int steps = 1; ; steps++)
            {
                plus += discount * double.MinNative(row.Magnitude(Sign.Plus), capPlus);
                minus += discount * double.MinNative(row.Magnitude(Sign.Minus), capMinus);
                if (steps == returnSteps || row.Successor <= 0)
                {
                    break;
                }

                index += (int)row.Successor;
                row = memory[index];
                discount *= settings.Gamma;
            }

            _returns[(int)Sign.Plus][column] = plus;
            _returns[(int)Sign.Minus][column] = minus;
            batch.NextObservations.SetColumn(column, row.NextObservation);
            batch.NextForbidden.SetColumn(column, row.NextForbidden);
            batch.Continues.Data[column] = (float)(discount * row.Continues);
        }
    }

    // A target for all the choices would be out of reach where masks leave few.
    [MethodImpl(Compile.Apart)]
    private double MeanGreatestEntropy()
    {
        double total = 0;
        foreach (var (offset, choices) in settings.Actions.Factors)
        {
            for (int column = 0; column < _chosen.Length; column++)
            {
                float allowed = choices;
                for (int choice = 0; choice < choices; choice++)
                {
                    allowed -= _batch.Forbidden[offset + choice, column];
                }

                total += Math.Log(allowed);
            }
        }

        return total / _chosen.Length;
    }

    [MethodImpl(Compile.Apart)]
    private void ScaleRewards(Sign sign, double sigma, double otherSigma)
    {
        double inverse = sigma > 0 ? 1 / sigma : 0;
        _batch.SignWeights[(int)sign] = sigma > 0 ? (float)(sigma / Math.Max(sigma, otherSigma)) : 0;
        double[] returns = _returns[(int)sign];
        float* magnitudes = _batch.Magnitudes[(int)sign];
        for (int column = 0; column < returns.Length; column++)
        {
            magnitudes[column] = (float)(returns[column] * inverse);
        }
    }
}
