using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Heads;

/// <summary>
/// The Student-t of a policy network's outputs, for one vector of samples at a time, with the derivatives of its
/// log-density.
/// </summary>
internal sealed unsafe class StudentTHead<T>(int actionSize, float minimumScale, Matrix output, Matrix outputGradient)
    where T : struct, ILanes<T>
{
    private readonly Matrix _scales = new(actionSize, output.Stride);
    private readonly Matrix _scaleSlopes = new(actionSize, output.Stride);
    private readonly Matrix _degrees = new(1, output.Stride);
    private readonly Matrix _degreeSlopes = new(1, output.Stride);
    private readonly Matrix _logNormalisers = new(1, output.Stride);
    private readonly Matrix _digammaRises = new(1, output.Stride);

    /// <summary>Works out all that does not depend on an action, for every column, and clears the gradient.</summary>
    [MethodImpl(Compile.Apart)]
    public void Prepare()
    {
        outputGradient.Elements.Clear();
        T half = actionSize / 2f;
        for (int column = 0; column < output.Stride; column += T.Count)
        {
            T logScales = default;
            for (int i = 0; i < actionSize; i++)
            {
                T scale = LaneMath<T>.Softplus(T.Load(output[actionSize + i] + column), out T slope) + minimumScale;
                T.Store(scale, _scales[i] + column);
                T.Store(slope, _scaleSlopes[i] + column);
                logScales += T.Log(scale);
            }

            T rawDegrees = T.Load(output[2 * actionSize] + column);
            T degrees = LaneMath<T>.Softplus(rawDegrees, out T degreeSlope) + StudentT.LeastDegrees;
            T logGammaRise = LaneMath<T>.LogGammaRise(degrees * 0.5f, half, out T digammaRise);
            T.Store(degrees, _degrees.Data + column);
            T.Store(degreeSlope, _degreeSlopes.Data + column);
            T.Store(digammaRise, _digammaRises.Data + column);
            T.Store(logGammaRise - (half * T.Log(degrees * MathF.PI)) - logScales, _logNormalisers.Data + column);
        }
    }

    /// <summary>Draws an action from each of the first columns' policies.</summary>
    /// <param name="normals">Standard normal draws, in the shape of the actions.</param>
    /// <param name="spreadSeeds">A seed of <see cref="StudentT.Spread"/> for each column.</param>
    /// <param name="actions">Gets the actions.</param>
    [MethodImpl(Compile.Apart)]
    public void Sample(Matrix normals, ulong[] spreadSeeds, Matrix actions)
    {
        // The spreads borrow the row that is written last.
        float* spreads = actions[actionSize - 1];
        for (int column = 0; column < spreadSeeds.Length; column++)
        {
            spreads[column] = (float)StudentT.Spread(_degrees.Data[column], spreadSeeds[column]);
        }

        int padding = actions.Stride - spreadSeeds.Length;
        actions.Elements[^padding..].Clear();
        for (int column = 0; column < actions.Stride; column += T.Count)
        {
            T spread = T.Load(spreads + column);
            for (int i = 0; i < actionSize; i++)
            {
                T deviation = T.Load(normals[i] + column) * spread;
                T location = T.Load(output[i] + column);
                T.Store(T.MultiplyAdd(T.Load(_scales[i] + column), deviation, location), actions[i] + column);
            }
        }
    }

    /// <summary>
    /// ln π of the actions at <paramref name="sample"/>, under the policies at <paramref name="column"/>.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public Density Evaluate(int column, Matrix actions, int sample)
    {
        T squares = default;
        for (int i = 0; i < actionSize; i++)
        {
            T y = (T.Load(actions[i] + sample) - T.Load(output[i] + column)) / T.Load(_scales[i] + column);
            squares = T.MultiplyAdd(y, y, squares);
        }

        T degrees = T.Load(_degrees.Data + column);
        T logKernel = LaneMath<T>.LogOnePlus(squares / degrees);
        T logDensity = T.Load(_logNormalisers.Data + column) - ((degrees + actionSize) * 0.5f * logKernel);
        return new(logDensity, squares, logKernel, column, actions, sample);
    }

    /// <summary>
    /// Adds <paramref name="weight"/> times the gradient of a log-density to the network's output gradient.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void AddGradient(in Density density, T weight)
    {
        int column = density.Column;
        T degrees = T.Load(_degrees.Data + column);
        T inverse = 1f / (degrees + density.Squares);
        T pull = (degrees + actionSize) * inverse;
        for (int i = 0; i < actionSize; i++)
        {
            T inverseScale = 1f / T.Load(_scales[i] + column);
            T y = (T.Load(density.Actions[i] + density.Sample) - T.Load(output[i] + column)) * inverseScale;
            Add(i, weight * pull * y * inverseScale);
            Add(actionSize + i, weight * ((pull * y * y) - 1f) * inverseScale * T.Load(_scaleSlopes[i] + column));
        }

        T digammaRise = T.Load(_digammaRises.Data + column);
        T byDegrees = digammaRise - density.LogKernel + ((density.Squares - actionSize) * inverse);
        Add(2 * actionSize, weight * 0.5f * byDegrees * T.Load(_degreeSlopes.Data + column));

        [MethodImpl(Compile.Inline)]
        void Add(int row, T term)
        {
            float* gradient = outputGradient[row] + column;
            T.Store(LaneMath<T>.Flush(T.Load(gradient) + term), gradient);
        }
    }

    /// <summary>The mean scale over the action's elements.</summary>
    [MethodImpl(Compile.Apart)]
    public T MeanScale(int column)
    {
        T total = default;
        for (int i = 0; i < actionSize; i++)
        {
            total += T.Load(_scales[i] + column);
        }

        return total / actionSize;
    }

    /// <summary>A log-density, with what its gradient needs: S = Σy², ln(1 + S/ν), and where it was taken.</summary>
    public readonly record struct Density(T Log, T Squares, T LogKernel, int Column, Matrix Actions, int Sample);
}
