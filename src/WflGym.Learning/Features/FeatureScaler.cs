using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Features;

/// <summary>
/// Standardises each feature by what has been observed so far, and multiplies it by its gain. A replay buffer keeps
/// unscaled features, which are scaled as they are drawn.
/// </summary>
internal abstract class FeatureScaler(int size)
{
    /// <summary>A scaled feature is clipped to ± this.</summary>
    public const float Largest = 10;

    /// <summary>What is taken from each unscaled feature.</summary>
    public float[] Means { get; } = new float[size];

    /// <summary>What the rest is multiplied by.</summary>
    public float[] Factors { get; } = new float[size];

    /// <summary>Flattens one row of a batch into unscaled features.</summary>
    public abstract void Encode(SpaceValue batch, int row, Span<float> features);

    /// <summary>The same, and takes the row in as the <paramref name="count"/>th observation.</summary>
    public abstract void Include(SpaceValue batch, int row, Span<float> features, long count);

    /// <summary>Its state, with a column for each feature and the gains in the last row.</summary>
    public abstract NdArray Export();

    [MethodImpl(Compile.Apart)]
    public void Apply(Span<float> features)
    {
        for (int i = 0; i < features.Length; i++)
        {
            features[i] = Math.Clamp((features[i] - Means[i]) * Factors[i], -Largest, Largest);
        }
    }

    /// <summary>The same for a matrix with a row for each feature.</summary>
    [MethodImpl(Compile.Apart)]
    public void Apply(Matrix features)
    {
        var largest = new Vector<float>(Largest);
        for (int i = 0; i < features.Rows; i++)
        {
            var mean = new Vector<float>(Means[i]);
            var factor = new Vector<float>(Factors[i]);
            var row = features.Elements.Slice(i * features.Stride, features.Stride);
            foreach (ref var values in MemoryMarshal.Cast<float, Vector<float>>(row))
            {
                values = Vector.ClampNative((values - mean) * factor, -largest, largest);
            }
        }
    }
}
