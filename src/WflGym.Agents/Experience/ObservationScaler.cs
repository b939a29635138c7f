using System.Numerics;
using System.Runtime.InteropServices;

namespace WflGym.Agents.Experience;

/// <summary>
/// Standardises each feature by its mean and variance over everything observed so far, and multiplies it by its gain. The replay buffer keeps raw values.
/// </summary>
/// <param name="moments">Three rows: the means, the variances, and the gains.</param>
internal sealed class ObservationScaler(NdArray moments)
{
    // So that a feature that has hardly varied yet, such as an untouched valve's angle, is not huge when it first does.
    private const float VarianceOffset = 0.01f,
        Largest = 10;

    private readonly float[] _means = moments.Row(0).AsSpan<float>().ToArray(),
        _variances = moments.Row(1).AsSpan<float>().ToArray();
    private readonly float[] _gains = moments.Row(2).AsSpan<float>().ToArray();

    public static NdArray Initial(float[] gains) =>
        NdArray.Of<float>(
            [.. new float[gains.Length], .. Enumerable.Repeat(1f, gains.Length), .. gains],
            [3, gains.Length]
        );

    public NdArray Export() => NdArray.Of<float>([.. _means, .. _variances, .. _gains], [3, _means.Length]);

    /// <summary>Takes in the <paramref name="count"/>th observation, by Welford's method.</summary>
    public void Include(ReadOnlySpan<float> observation, long count)
    {
        for (int i = 0; i < observation.Length; i++)
        {
            double offset = (double)observation[i] - _means[i];
            _means[i] = (float)(_means[i] + (offset / count));
            _variances[i] = (float)
                Math.Min((count - 1.0) / count * (_variances[i] + (offset * offset / count)), float.MaxValue);
        }
    }

    public void Apply(Span<float> observation)
    {
        for (int i = 0; i < observation.Length; i++)
        {
            observation[i] = Math.Clamp((observation[i] - _means[i]) * Gain(i), -Largest, Largest);
        }
    }

    /// <summary>The same for a matrix with a row for each feature.</summary>
    public void Apply(Matrix observations)
    {
        for (int i = 0; i < observations.Rows; i++)
        {
            Vector<float> mean = new(_means[i]),
                gain = new(Gain(i)),
                largest = new(Largest);
            foreach (
                ref var values in MemoryMarshal.Cast<float, Vector<float>>(
                    observations.Elements.Slice(i * observations.Stride, observations.Stride)
                )
            )
            {
                values = Vector.ClampNative((values - mean) * gain, -largest, largest);
            }
        }
    }

    private float Gain(int feature) => _gains[feature] / MathF.Sqrt(_variances[feature] + VarianceOffset);
}
