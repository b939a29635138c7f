using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Optimisers;

/// <summary>
/// A tensor's running mean and variance: of its gradient for an optimiser, or of its value for a target network.
/// </summary>
internal sealed unsafe class Tracker<T>
    where T : struct, ILanes<T>
{
    private const float LeastVariance = (float)RobustTracking.LeastVariance;

    private readonly Matrix _variance;
    private readonly int _length;
    private double _degrees;

    public Tracker(TrackerState state)
    {
        _length = state.Mean.Length;
        _degrees = state.Degrees;
        Mean = Matrix.Of(state.Mean);
        _variance = Matrix.Of(state.Variance);
        _variance.Elements[_length..].Fill(LeastVariance);
    }

    public Matrix Mean { get; }

    public bool IsFinite =>
        double.IsFinite(_degrees) && Finiteness.Holds(Mean.Elements) && Finiteness.Holds(_variance.Elements);

    public TrackerState Export() => new(Mean.Row(0).ToArray(), _variance.Row(0).ToArray(), _degrees);

    /// <summary>Tracks the gradient, then θ ← θ − stepSize · m / √v.</summary>
    [MethodImpl(Compile.Apart)]
    public void AdaTermStep(float* values, float* gradient, float stepSize)
    {
        var step = Advance(Distance(gradient));
        float* mean = Mean.Data;
        float* variance = _variance.Data;
        T descent = -stepSize;
        nint length = _length;
        for (nint i = 0; i < length; i += T.Count)
        {
            step.Follow(T.Load(gradient + i), mean + i, variance + i, out T m, out T v);
            T.Store(T.MultiplyAdd(descent * m, T.ReciprocalSqrt(v), T.Load(values + i)), values + i);
        }
    }

    [MethodImpl(Compile.Apart)]
    public void AdamStep(float* values, float* gradient, double learningRate, long step)
    {
        T stepSize = (float)(learningRate / Adam.BiasCorrection(Adam.MeanRate, step));
        T correction = (float)(1 / Adam.BiasCorrection(Adam.VarianceRate, step));
        float* mean = Mean.Data;
        float* variance = _variance.Data;
        nint length = _length;
        for (nint i = 0; i < length; i += T.Count)
        {
            Adam.Track(T.Load(gradient + i), mean + i, variance + i, out T m, out T v);
            T deviation = T.Sqrt(v * correction) + (float)Adam.Epsilon;
            T.Store(T.Load(values + i) - (stepSize * m / deviation), values + i);
        }
    }

    /// <summary>
    /// Tracks the values, then pulls the one that strayed furthest back toward its target (Kobayashi, arXiv
    /// 2202.12504).
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void CatSoftUpdate(float* values)
    {
        var step = Advance(Distance(values, out int furthest));
        float* mean = Mean.Data;
        float* variance = _variance.Data;
        nint length = _length;
        for (nint i = 0; i < length; i += T.Count)
        {
            step.Follow(T.Load(values + i), mean + i, variance + i, out _, out _);
        }

        values[furthest] += ((float)RobustTracking.Rate - step.Gain) * (mean[furthest] - values[furthest]);
    }

    [MethodImpl(Compile.Apart)]
    private Step Advance(float distance)
    {
        var (gain, degrees) = RobustTracking.Step(distance, _degrees);
        var step = new Step((float)gain, (float)(1 / _degrees), (float)(-distance / _degrees));
        _degrees = degrees;
        return step;
    }

    // D: the mean of (sample − m)² / v.
    [MethodImpl(Compile.Apart)]
    private float Distance(float* sample)
    {
        float* mean = Mean.Data;
        float* variance = _variance.Data;
        T total = default;
        nint length = _length;
        for (nint i = 0; i < length; i += T.Count)
        {
            T offset = T.Load(sample + i) - T.Load(mean + i);
            total = T.MultiplyAdd(offset * offset, T.Reciprocal(T.Load(variance + i)), total);
        }

        return RowKernels<T>.Sum(total) / _length;
    }

    // The same, and the index of the largest term. Each lane remembers its own largest, and the vector where it was.
    [MethodImpl(Compile.Apart)]
    private float Distance(float* sample, out int furthest)
    {
        float* mean = Mean.Data;
        float* variance = _variance.Data;
        T total = default;
        T largest = default;
        T largestVector = default;
        T vector = default;
        nint length = _length;
        for (nint i = 0; i < length; i += T.Count, vector += 1f)
        {
            T offset = T.Load(sample + i) - T.Load(mean + i);
            T term = offset * offset * T.Reciprocal(T.Load(variance + i));
            largestVector = T.Max(largestVector, T.WhereGreater(term, largest, vector));
            largest = T.Max(largest, term);
            total += term;
        }

        Unsafe.SkipInit(out InlineArray16<float> terms);
        Unsafe.SkipInit(out InlineArray16<float> vectors);
        T.Store(largest, (float*)&terms);
        T.Store(largestVector, (float*)&vectors);
        int best = 0;
        for (int lane = 1; lane < T.Count; lane++)
        {
            best = terms[lane] > terms[best] ? lane : best;
        }

        furthest = Math.Min(((int)vectors[best] * T.Count) + best, _length - 1);
        return RowKernels<T>.Sum(total) / _length;
    }

    /// <summary>One step's k, 1 / ν and −D / ν.</summary>
    private readonly struct Step(float gain, float inverseDegrees, float shrink)
    {
        private readonly T _gain = gain;
        private readonly T _inverseDegrees = inverseDegrees;
        private readonly T _shrink = shrink;

        public float Gain => RowKernels<T>.Sum(_gain) / T.Count;

        // m ← m + k (g − m) and v ← (1 − k) v + k (s + max(ε², (s − D v) / ν)), where s = (g − m)².
        [MethodImpl(Compile.Inline)]
        public void Follow(T sample, float* mean, float* variance, out T m, out T v)
        {
            m = T.Load(mean);
            v = T.Load(variance);
            T offset = sample - m;
            T square = offset * offset;
            T excess = T.Max(LeastVariance, T.MultiplyAdd(square, _inverseDegrees, v * _shrink));
            m = LaneMath<T>.Flush(T.MultiplyAdd(_gain, offset, m));
            v = T.MultiplyAdd(_gain, square + excess - v, v);
            T.Store(m, mean);
            T.Store(v, variance);
        }
    }
}
