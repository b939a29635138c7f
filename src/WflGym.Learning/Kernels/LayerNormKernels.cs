using System.Runtime.CompilerServices;

namespace WflGym.Learning.Kernels;

/// <summary>
/// Layer normalisation followed by ReLU. A column is one sample, so each lane works alone. A running sum waits for its
/// last addition, so two vectors of columns are summed side by side.
/// </summary>
internal static unsafe class LayerNormKernels<T>
    where T : struct, ILanes<T>
{
    // PyTorch's.
    private const float Epsilon = 1e-5f;

    /// <summary>
    /// Normalises <paramref name="sums"/> in place, and writes its ReLU and each column's 1 / deviation. The two
    /// matrices may be one, if no gradient will be asked for.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public static void Forward(Matrix sums, Matrix activations, float* inverseDeviations, int columns)
    {
        int column = 0;
        for (; column + T.Count < columns; column += 2 * T.Count)
        {
            Forward<Two>(sums, activations, inverseDeviations, column);
        }

        if (column < columns)
        {
            Forward<One>(sums, activations, inverseDeviations, column);
        }
    }

    /// <summary>
    /// Turns gradients of the normalised values, already gated by the ReLU, into gradients of the sums.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public static void Backward(Matrix gradients, Matrix normalised, float* inverseDeviations)
    {
        int column = 0;
        for (; column + T.Count < gradients.Stride; column += 2 * T.Count)
        {
            Backward<Two>(gradients, normalised, inverseDeviations, column);
        }

        if (column < gradients.Stride)
        {
            Backward<One>(gradients, normalised, inverseDeviations, column);
        }
    }

    /// <summary>Normalises one sample whose units lie side by side, with zeros after them.</summary>
    [MethodImpl(Compile.Apart)]
    public static void NormaliseOne(float* sums, int count)
    {
        T total = default;
        for (int i = 0; i < count; i += T.Count)
        {
            total += T.Load(sums + i);
        }

        T mean = RowKernels<T>.Sum(total) / count;
        T squares = default;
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

    [MethodImpl(Compile.Apart)]
    private static void Forward<TWidth>(Matrix sums, Matrix activations, float* inverseDeviations, nint column)
        where TWidth : struct, ISize
    {
        nint stride = sums.Stride;
        nint end = sums.Rows * stride;
        nint beside = (TWidth.Value - 1) * T.Count;
        float* z = sums.Data + column;
        float* h = activations.Data + column;
        var left = new Moments(T.Load(z));
        var right = new Moments(T.Load(z + beside));
        for (nint i = stride; i < end; i += stride)
        {
            left.Include(T.Load(z + i));
            right.Include(T.Load(z + i + beside));
        }

        T share = 1f / sums.Rows;
        T leftMean = left.Finish(share, out T leftInverse);
        T rightMean = right.Finish(share, out T rightInverse);
        T.Store(leftInverse, inverseDeviations + column);
        T.Store(rightInverse, inverseDeviations + column + beside);
        bool keepsNormalised = z != h;
        for (nint i = 0; i < end; i += stride)
        {
            T leftValue = (T.Load(z + i) - leftMean) * leftInverse;
            T rightValue = (T.Load(z + i + beside) - rightMean) * rightInverse;
            if (keepsNormalised)
            {
                T.Store(leftValue, z + i);
                T.Store(rightValue, z + i + beside);
            }

            T.Store(T.Max(default, leftValue), h + i);
            T.Store(T.Max(default, rightValue), h + i + beside);
        }
    }

    [MethodImpl(Compile.Apart)]
    private static void Backward<TWidth>(Matrix gradients, Matrix normalised, float* inverseDeviations, nint column)
        where TWidth : struct, ISize
    {
        nint stride = gradients.Stride;
        nint end = gradients.Rows * stride;
        nint beside = (TWidth.Value - 1) * T.Count;
        float* g = gradients.Data + column;
        float* n = normalised.Data + column;
        Projection left = default;
        Projection right = default;
        for (nint i = 0; i < end; i += stride)
        {
            left.Include(T.Load(g + i), T.Load(n + i));
            right.Include(T.Load(g + i + beside), T.Load(n + i + beside));
        }

        T share = -1f / gradients.Rows;
        left.Finish(share, T.Load(inverseDeviations + column));
        right.Finish(share, T.Load(inverseDeviations + column + beside));
        for (nint i = 0; i < end; i += stride)
        {
            T leftGradient = left.Apply(T.Load(g + i), T.Load(n + i));
            T rightGradient = right.Apply(T.Load(g + i + beside), T.Load(n + i + beside));
            T.Store(leftGradient, g + i);
            T.Store(rightGradient, g + i + beside);
        }
    }

    /// <summary>
    /// Measuring from the first unit gives the mean and the variance in one pass, without cancellation.
    /// </summary>
    [method: MethodImpl(Compile.Inline)]
    private struct Moments(T origin)
    {
        private T _total;
        private T _squares;

        [MethodImpl(Compile.Inline)]
        public void Include(T value)
        {
            T offset = value - origin;
            _total += offset;
            T.Accumulate(ref _squares, offset, offset);
        }

        /// <summary>Returns the mean.</summary>
        [MethodImpl(Compile.Inline)]
        public readonly T Finish(T share, out T inverseDeviation)
        {
            T shift = _total * share;
            T variance = T.Max(default, (_squares * share) - (shift * shift));
            inverseDeviation = T.ReciprocalSqrt(variance + Epsilon);
            return origin + shift;
        }
    }

    /// <summary>Takes out of a gradient what would only move the mean or the variance.</summary>
    private struct Projection
    {
        private T _total;
        private T _aligned;
        private T _inverseDeviation;

        [MethodImpl(Compile.Inline)]
        public void Include(T gradient, T normalised)
        {
            _total += gradient;
            T.Accumulate(ref _aligned, gradient, normalised);
        }

        [MethodImpl(Compile.Inline)]
        public void Finish(T share, T inverseDeviation)
        {
            _total = _total * share * inverseDeviation;
            _aligned = _aligned * share * inverseDeviation;
            _inverseDeviation = inverseDeviation;
        }

        [MethodImpl(Compile.Inline)]
        public readonly T Apply(T gradient, T normalised) =>
            T.MultiplyAdd(gradient, _inverseDeviation, T.MultiplyAdd(normalised, _aligned, _total));
    }
}
