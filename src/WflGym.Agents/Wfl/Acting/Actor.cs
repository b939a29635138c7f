using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.Wfl.Acting;

/// <summary>Chooses actions from the two signs' networks. A trace is the raw action, then ln b of it.</summary>
internal sealed class Actor(WflParts parts, FeatureScaler? scaler, ILearner plus, ILearner minus)
{
    // Rows are flattened and evaluated this many at a time, so that memory does not grow with the size of a request.
    private const int Chunk = 64;

    private readonly int _inputs = parts.Settings.ObservationSize;
    private readonly int _outputs = parts.Settings.EvaluationSize;
    private readonly float[] _features = new float[Chunk * parts.Settings.ObservationSize];
    private readonly float[] _plusOutputs = new float[Chunk * parts.Settings.EvaluationSize];
    private readonly float[] _minusOutputs = new float[Chunk * parts.Settings.EvaluationSize];

    /// <summary>
    /// Samples, or with no <paramref name="random"/> takes the centre. Null if the networks overflow.
    /// </summary>
    public Decision? Act(SpaceValue observations, NumpyRandom? random)
    {
        int count = observations.BatchSize;
        int width = parts.Settings.TraceSize;
        var traces = new float[checked(count * width)];
        for (int first = 0; first < count; first += Chunk)
        {
            int rows = Math.Min(Chunk, count - first);
            Evaluate(observations, first, rows);
            for (int row = 0; row < rows; row++)
            {
                Choose(PolicyAt(row), random, traces.AsSpan((first + row) * width, width));
            }
        }

        if (!Finiteness.Holds(traces))
        {
            return null;
        }

        return new Decision(
            parts.Decoder.Decode(traces, count, parts.Settings.GainBeforeTanh),
            random is null ? null : NdArray.Of<float>(traces, [count, width])
        );
    }

    private static void Choose(BehaviourPolicy policy, NumpyRandom? random, Span<float> trace)
    {
        if (random is null)
        {
            policy.Centre(trace[..^1]);
        }
        else
        {
            policy.Sample(random.NextUInt64(), trace[..^1]);
            trace[^1] = (float)policy.LogDensity(trace[..^1]);
        }
    }

    private void Evaluate(SpaceValue observations, int first, int rows)
    {
        for (int row = 0; row < rows; row++)
        {
            var features = _features.AsSpan(row * _inputs, _inputs);
            if (scaler is null)
            {
                parts.Encoder.Encode(observations, first + row, features);
            }
            else
            {
                scaler.Encode(observations, first + row, features);
                scaler.Apply(features);
            }
        }

        plus.Evaluate(_features.AsSpan(0, rows * _inputs), _plusOutputs.AsSpan(0, rows * _outputs));
        minus.Evaluate(_features.AsSpan(0, rows * _inputs), _minusOutputs.AsSpan(0, rows * _outputs));
    }

    private BehaviourPolicy PolicyAt(int row) =>
        new(
            _plusOutputs.AsSpan(row * _outputs, _outputs),
            _minusOutputs.AsSpan(row * _outputs, _outputs),
            parts.Settings.BetaMixture
        );
}
