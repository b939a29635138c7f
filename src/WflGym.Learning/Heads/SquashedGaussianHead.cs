using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;
using static WflGym.Learning.Heads.SquashedGaussian;

namespace WflGym.Learning.Heads;

/// <summary>
/// A batch of <see cref="SquashedGaussian"/> policies, whose gradient passes through the drawn action. The network's
/// first outputs are the locations, and as many more the raw deviations.
/// </summary>
internal sealed unsafe class SquashedGaussianHead<T>(int size, Matrix output, Matrix outputGradient)
    where T : struct, ILanes<T>
{
    // Of the last draw: x = location + offset, and the action is tanh x.
    private readonly Matrix _offsets = new(size, output.Stride);
    private readonly Matrix _sigmoids = new(size, output.Stride);
    private readonly Matrix _actions = new(size, output.Stride);

    /// <summary>Draws an action for each column, into the first rows of <paramref name="destination"/>.</summary>
    [MethodImpl(Compile.Apart)]
    public void Sample(Matrix normals, Matrix destination)
    {
        // The rows are contiguous, and short loops let the processor overlap many of these long chains.
        nint length = size * output.Stride;
        float* locations = output.Data;
        float* rawDeviations = output[size];
        float* sigmoids = _sigmoids.Data;
        float* offsets = _offsets.Data;
        float* actions = _actions.Data;
        for (nint i = 0; i < length; i += T.Count)
        {
            T.Store(QuickMath<T>.Sigmoid(T.Load(rawDeviations + i) + OutputShift), sigmoids + i);
        }

        for (nint i = 0; i < length; i += T.Count)
        {
            T deviation = QuickMath<T>.Exp(T.MultiplyAdd(T.Load(sigmoids + i), LogDeviationRange, LeastLogDeviation));
            T.Store(deviation * T.Load(normals.Data + i), offsets + i);
        }

        for (nint i = 0; i < length; i += T.Count)
        {
            T x = T.Load(locations + i) + T.Load(offsets + i);
            T.Store(T.MultiplyAdd(QuickMath<T>.Sigmoid(x + x), 2f, -1f), actions + i);
        }

        _actions.Elements.CopyTo(destination.Elements);
    }

    /// <summary>The entropy that the last draw estimates: its −ln π, summed over the columns by their shares.</summary>
    [MethodImpl(Compile.Apart)]
    public float Entropy(Matrix normals, Matrix shares)
    {
        const float LogOfFour = 1.38629436f;
        T total = default;
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < output.Stride; column += T.Count)
            {
                // ln(1 − tanh² x), in a form that holds where tanh has rounded to 1.
                T twice = T.Abs(T.Load(output[row] + column) + T.Load(_offsets[row] + column)) * 2f;
                T logSlope = LogOfFour - twice - (QuickMath<T>.LogOnePlus(QuickMath<T>.Exp(0f - twice)) * 2f);

                T normal = T.Load(normals[row] + column);
                T constant = LeastLogDeviation + HalfLogTau;
                T gaussian = T.MultiplyAdd(T.Load(_sigmoids[row] + column), LogDeviationRange, constant);
                gaussian = T.MultiplyAdd(normal * 0.5f, normal, gaussian);
                total = T.MultiplyAdd(gaussian + logSlope, T.Load(shares.Data + column), total);
            }
        }

        return RowKernels<T>.Sum(total);
    }

    /// <summary>
    /// Sets the network's output gradient, for a loss at the last draw less <paramref name="entropyWeight"/> times
    /// <see cref="Entropy"/>.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void SetGradient(Matrix actionGradient, float entropyWeight, Matrix shares)
    {
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < output.Stride; column += T.Count)
            {
                T weight = T.Load(shares.Data + column) * entropyWeight;
                T action = T.Load(_actions[row] + column);
                T throughAction = T.Load(actionGradient[row] + column) * (1f - (action * action));
                T byLocation = T.MultiplyAdd(weight + weight, action, throughAction);
                T byLogDeviation = (byLocation * T.Load(_offsets[row] + column)) - weight;
                T sigmoid = T.Load(_sigmoids[row] + column);
                T byRawDeviation = byLogDeviation * LogDeviationRange * sigmoid * (1f - sigmoid);
                T.Store(LaneMath<T>.Flush(byLocation), outputGradient[row] + column);
                T.Store(LaneMath<T>.Flush(byRawDeviation), outputGradient[size + row] + column);
            }
        }
    }
}
