using System.Runtime.CompilerServices;
using WflGym.Learning.Features;
using WflGym.Learning.Heads;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Training;

/// <summary>
/// Chooses actions from the policy, one row at a time, so that no action depends on how rows are batched.
/// </summary>
internal sealed class QActor(ActionCodec codec, FeatureScaler scaler, IQLearner learner)
{
    private readonly float[] _features = new float[scaler.Means.Length];
    private readonly float[] _outputs = new float[codec.Layout.PolicyOutputs];

    /// <summary>
    /// Samples, or with no <paramref name="random"/> takes the centre. Null if the networks overflow.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public Decision? Act(SpaceValue observations, NumpyRandom? random)
    {
        int count = observations.BatchSize;
        var picks = new double[checked(count * codec.PickSize)];
        for (int row = 0; row < count; row++)
        {
            scaler.Encode(observations, row, _features);
            scaler.Apply(_features);
            learner.Evaluate(_features, _outputs);
            if (!Finiteness.Holds(_outputs))
            {
                return null;
            }

            Pick(random, picks.AsSpan(row * codec.PickSize, codec.PickSize));
        }

        return new Decision(codec.Decode(picks, count));
    }

    [MethodImpl(Compile.Apart)]
    private void Pick(NumpyRandom? random, Span<double> pick)
    {
        var noise = new NoiseStream(random?.NextUInt64() ?? 0);
        int continuous = codec.Layout.Continuous;
        for (int i = 0; i < continuous; i++)
        {
            pick[i] = SquashedGaussian.Sample(
                _outputs[i],
                _outputs[continuous + i],
                random is null ? 0 : noise.NextNormal()
            );
        }

        for (int i = 0; i < codec.Layout.Factors.Length; i++)
        {
            var factor = codec.Layout.Factors[i];
            var logits = _outputs.AsSpan((2 * continuous) + factor.Offset, factor.Choices);
            pick[continuous + i] = random is null
                ? Categorical.Mode(logits)
                : Categorical.Sample(logits, noise.NextDouble());
        }
    }
}
