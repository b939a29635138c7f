using System.Runtime.CompilerServices;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Features;
using WflGym.Learning.Heads;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Training;

/// <summary>Chooses actions from the policy, one row at a time.</summary>
internal sealed class QActor(
    QSettings settings,
    ActionCodec codec,
    QMemory memory,
    IQLearner learner,
    double[] lastNoise
)
{
    private readonly float[] _features = new float[settings.ObservationSize];
    private readonly float[] _outputs = new float[codec.Layout.PolicyOutputs];
    private readonly float[] _forbidden = new float[settings.MaskSize];

    public ExplorationNoise Noise { get; } = new(lastNoise);

    /// <summary>
    /// Samples, or with no <paramref name="random"/> takes the centre of the averaged policy. Null if the networks
    /// overflow.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public Decision? Act(SpaceValue observations, NdArray? masks, NumpyRandom? random)
    {
        int count = observations.BatchSize;
        var picks = new double[checked(count * codec.PickSize)];
        for (int row = 0; row < count; row++)
        {
            memory.Scaler.Encode(observations, row, _features);
            memory.Scaler.Apply(_features);
            learner.Evaluate(_features, averaged: random is null, _outputs);
            if (!Finiteness.Holds(_outputs))
            {
                return null;
            }

            memory.Masks.Read(observations, masks, row, _forbidden);
            var pick = picks.AsSpan(row * codec.PickSize, codec.PickSize);
            if (random is null)
            {
                PickCentre(pick);
            }
            else
            {
                Sample(row, new NoiseStream(random.NextUInt64()), pick);
            }
        }

        return new Decision(codec.Decode(picks, count)) { ActionMasks = masks };
    }

    [MethodImpl(Compile.Apart)]
    private void PickCentre(Span<double> pick)
    {
        int continuous = codec.Layout.Continuous;
        for (int i = 0; i < continuous; i++)
        {
            pick[i] = Math.Tanh(_outputs[i]);
        }

        for (int i = 0; i < codec.Layout.Factors.Length; i++)
        {
            pick[continuous + i] = Categorical.Mode(MaskedLogits(i));
        }
    }

    [MethodImpl(Compile.Apart)]
    private void Sample(int row, NoiseStream stream, Span<double> pick)
    {
        // Outputs of zero are a deviation of 1 about the middle, and equal odds for every choice.
        double correlation = settings.NoiseCorrelation;
        if (memory.Transitions < settings.RandomSteps || memory.AwaitsReward)
        {
            correlation = settings.RandomCorrelation;
            Array.Clear(_outputs);
        }

        int continuous = codec.Layout.Continuous;
        for (int i = 0; i < continuous; i++)
        {
            double normal = Noise.Next((row * continuous) + i, correlation, ref stream);
            pick[i] = SquashedGaussian.Sample(_outputs[i], _outputs[continuous + i], normal);
        }

        for (int i = 0; i < codec.Layout.Factors.Length; i++)
        {
            pick[continuous + i] = Categorical.Sample(MaskedLogits(i), stream.NextDouble());
        }
    }

    [MethodImpl(Compile.Inline)]
    private Span<float> MaskedLogits(int factor)
    {
        var (offset, choices) = codec.Layout.Factors[factor];
        var logits = _outputs.AsSpan((2 * codec.Layout.Continuous) + offset, choices);
        for (int choice = 0; choice < choices && _forbidden.Length > 0; choice++)
        {
            logits[choice] = _forbidden[offset + choice] > 0 ? float.NegativeInfinity : logits[choice];
        }

        return logits;
    }
}
