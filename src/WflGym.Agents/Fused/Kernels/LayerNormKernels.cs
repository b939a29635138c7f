using System.Runtime.CompilerServices;
using WflGym.Agents.Experience;

namespace WflGym.Agents.Fused.Kernels;

/// <summary>Layer normalisation followed by ReLU. A column is one sample, so each lane works alone.</summary>
internal static unsafe class LayerNormKernels<T>
    where T : struct, ILanes<T>
{
    // PyTorch's.
    private const float Epsilon = 1e-5f;

    /// <summary>Normalises <paramref name="sums"/> in place, and writes its ReLU and each column's 1 / deviation.</summary>
    [MethodImpl(Compile.Apart)]
    public static void Forward(Matrix sums, Matrix activations, float* inverseDeviations, int columns)
    {
        nint stride = sums.Stride,
            end = sums.Rows * stride;
        T share = 1f / sums.Rows;
        for (nint column = 0; column < columns; column += T.Count)
        {
            // Measuring from the first unit gives the mean and the variance in one pass, without cancellation.
            float* z = sums.Data + column,
                h = activations.Data + column;
            T origin = T.Load(z),
                total = default,
                squares = default;
            for (nint i = stride; i < end; i += stride)
            {
                T offset = T.Load(z + i) - origin;
                total += offset;
                squares = T.MultiplyAdd(offset, offset, squares);
            }

            T shift = total * share,
                mean = origin + shift;
            T inverse = T.ReciprocalSqrt(T.Max(default, (squares * share) - (shift * shift)) + Epsilon);
            T.Store(inverse, inverseDeviations + column);
            for (nint i = 0; i < end; i += stride)
            {
                T normalised = (T.Load(z + i) - mean) * inverse;
                T.Store(normalised, z + i);
                T.Store(T.Max(default, normalised), h + i);
            }
        }
    }

    /// <summary>Turns gradients of the normalised values, already gated by the ReLU, into gradients of the sums.</summary>
    [MethodImpl(Compile.Apart)]
    public static void Backward(Matrix gradients, Matrix normalised, float* inverseDeviations)
    {
        nint stride = gradients.Stride,
            end = gradients.Rows * stride;
        T share = -1f / gradients.Rows;
        for (nint column = 0; column < stride; column += T.Count)
        {
            float* g = gradients.Data + column,
                n = normalised.Data + column;
            T total = default,
                aligned = default,
                inverse = T.Load(inverseDeviations + column);
            for (nint i = 0; i < end; i += stride)
            {
                T gradient = T.Load(g + i);
                total += gradient;
                aligned = T.MultiplyAdd(gradient, T.Load(n + i), aligned);
            }

            (total, aligned) = (total * share * inverse, aligned * share * inverse);
            for (nint i = 0; i < end; i += stride)
            {
                T.Store(T.MultiplyAdd(T.Load(g + i), inverse, T.MultiplyAdd(T.Load(n + i), aligned, total)), g + i);
            }
        }
    }

    /// <summary>Normalises one sample whose units lie side by side, with zeros after them.</summary>
    [MethodImpl(Compile.Apart)]
    public static void NormaliseOne(float* sums, int count)
    {
        T total = default,
            squares = default;
        for (int i = 0; i < count; i += T.Count)
        {
            total += T.Load(sums + i);
        }

        T mean = RowKernels<T>.Sum(total) / count;
        for (int i = 0; i < count; i += T.Count)
        {
            T centred = T.WhereGreater(count - i, LaneMath<T>.Indices, T.Load(sums + i) - mean);
            T.Store(centred, sums + i);
            squares = T.MultiplyAdd(centred, centred, squares);
        }

        T inverse = T.ReciprocalSqrt((RowKernels<T>.Sum(squares) / count) + Epsilon);
        for (int i = 0; i < count; i += T.Count)
        {
            T.Store(T.Load(sums + i) * inverse, sums + i);
        }
    }
}
