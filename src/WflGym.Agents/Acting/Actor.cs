using WflGym.Agents.Learning;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Acting;

/// <summary>Chooses actions from the two signs' networks. A trace is the raw action, then ln b of it.</summary>
internal sealed class Actor(WflSettings settings, ObservationEncoder encoder, ActionDecoder decoder)
{
    // Rows are flattened and evaluated this many at a time, so that memory does not grow with the size of a request.
    private const int Chunk = 64;

    private readonly float[] _observations = new float[Chunk * settings.ObservationSize];
    private readonly float[] _plus = new float[Chunk * ((2 * settings.ActionSize) + 2)];
    private readonly float[] _minus = new float[Chunk * ((2 * settings.ActionSize) + 2)];

    /// <summary>Samples, or takes the centre. Null if the networks overflow.</summary>
    public Decision? Act(SpaceValue observations, LearningState state, bool deterministic)
    {
        int count = observations.BatchSize,
            inputs = settings.ObservationSize,
            outputs = _plus.Length / Chunk,
            width = settings.ActionSize + 1;
        var traces = new float[checked(count * width)];
        for (int first = 0; first < count; first += Chunk)
        {
            int rows = Math.Min(Chunk, count - first);
            for (int row = 0; row < rows; row++)
            {
                encoder.Encode(observations, first + row, _observations.AsSpan(row * inputs, inputs));
                state.Scaler?.Apply(_observations.AsSpan(row * inputs, inputs));
            }

            state.Plus.Learner.Evaluate(_observations.AsSpan(0, rows * inputs), _plus.AsSpan(0, rows * outputs));
            state.Minus.Learner.Evaluate(_observations.AsSpan(0, rows * inputs), _minus.AsSpan(0, rows * outputs));
            for (int row = 0; row < rows; row++)
            {
                var policy = new BehaviourPolicy(
                    _plus.AsSpan(row * outputs, outputs),
                    _minus.AsSpan(row * outputs, outputs),
                    settings.BetaMixture
                );
                Choose(policy, deterministic ? null : state.Random, traces.AsSpan((first + row) * width, width));
            }
        }

        return Finiteness.Holds(traces)
            ? new Decision(
                decoder.Decode(traces, count),
                deterministic ? null : NdArray.Of<float>(traces, [count, width])
            )
            : null;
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
}
