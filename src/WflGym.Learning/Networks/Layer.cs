using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Networks;

/// <summary>
/// A batch's way through one linear layer, with normalisation and ReLU if it is hidden. Its matrices have a row for
/// each unit and a column for each sample.
/// </summary>
internal sealed unsafe class Layer<T>
    where T : struct, ILanes<T>
{
    // Up to this many inputs or units, dot products along the samples beat transposing the input for a tiled product.
    private const int Narrow = 4;

    private readonly int _inputs;
    private readonly int _units;
    private readonly int _columns;
    private readonly bool _isHidden;
    private readonly bool _isNormalised;
    private readonly Matrix _input;
    private readonly Matrix _sums;
    private readonly Matrix? _transposedInput;
    private readonly Matrix _inverseDeviations;
    private readonly Matrix _ones;
    private readonly Matrix _singleOutput;

    public Layer(NetworkShape shape, int index, Matrix input, Workspace workspace)
    {
        _input = input;
        _inputs = input.Rows;
        _units = shape.Widths[index + 1];
        _columns = input.Stride;
        _isHidden = index < shape.Layers - 1;
        _isNormalised = _isHidden && shape.LayerNorm;
        Output = _isHidden ? workspace.Activations(index, _units) : new Matrix(_units, _columns);
        Gradient = _isHidden ? Output : new Matrix(_units, _columns);
        _sums = _isNormalised ? workspace.Normalised(index, _units) : Output;
        _transposedInput = Math.Min(_inputs, _units) > Narrow ? workspace.Transposed(_inputs) : null;
        _inverseDeviations = new Matrix(1, _columns);
        _singleOutput = new Matrix(1, _units);
        _ones = new Matrix(1, _columns);
        _ones.Elements.Fill(1);
    }

    public Matrix Output { get; }

    /// <summary>
    /// The loss's gradient at <see cref="Output"/>. For a hidden layer it is taken before the ReLU, and overwrites the
    /// output.
    /// </summary>
    public Matrix Gradient { get; }

    /// <summary>Computes the first <paramref name="columns"/> of <see cref="Output"/>.</summary>
    [MethodImpl(Compile.Apart)]
    public void Forward(float* weight, float* bias, int columns, bool forGradients)
    {
        var sums = forGradients ? _sums : Output;
        new Product
        {
            A = weight,
            ARowStep = _inputs,
            AColumnStep = 1,
            B = _input.Data,
            BStride = _columns,
            C = sums.Data,
            CStride = _columns,
            Rows = _units,
            Depth = _inputs,
            Columns = columns,
            Bias = bias,
            Finish = _isHidden && !_isNormalised ? Finishing.Rectify : Finishing.None,
        }.Run<T>();
        if (_isNormalised)
        {
            LayerNormKernels<T>.Forward(sums, Output, _inverseDeviations.Data, columns);
        }
    }

    /// <summary>
    /// The output for one sample, whose inputs lie side by side with zeros after them. So does the result.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public float* ForwardOne(float* weight, float* bias, float* input)
    {
        float* output = _singleOutput.Data;
        RowKernels<T>.Dots(weight, _units, _inputs, input, _inputs, output, 1);
        for (int i = 0; i < _units; i += T.Count)
        {
            T.Store(T.Load(output + i) + T.Load(bias + i), output + i);
        }

        if (_isNormalised)
        {
            LayerNormKernels<T>.NormaliseOne(output, _units);
        }

        for (int i = 0; _isHidden && i < _units; i += T.Count)
        {
            T.Store(T.Max(default, T.Load(output + i)), output + i);
        }

        return output;
    }

    /// <summary>The first step of a backward pass: makes <see cref="Gradient"/> that of the sums.</summary>
    [MethodImpl(Compile.Inline)]
    public void BackwardToSums()
    {
        if (_isNormalised)
        {
            LayerNormKernels<T>.Backward(Gradient, _sums, _inverseDeviations.Data);
        }
    }

    /// <summary>
    /// Writes the gradients of the parameters. It reads the input, so it comes before that is overwritten.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void BackwardToParameters(float* weightGradient, float* biasGradient)
    {
        RowKernels<T>.Dots(Gradient.Data, _units, _columns, _ones.Data, _columns, biasGradient, 1);
        if (_transposedInput is not null)
        {
            RowKernels<T>.Transpose(_input, _transposedInput);
            new Product
            {
                A = Gradient.Data,
                ARowStep = _columns,
                AColumnStep = 1,
                B = _transposedInput.Data,
                BStride = _transposedInput.Stride,
                C = weightGradient,
                CStride = _inputs,
                Rows = _units,
                Depth = _columns,
                Columns = _inputs,
            }.Run<T>();
        }
        else if (_inputs < _units)
        {
            for (int input = 0; input < _inputs; input++)
            {
                float* column = weightGradient + input;
                RowKernels<T>.Dots(Gradient.Data, _units, _columns, _input[input], _columns, column, _inputs);
            }
        }
        else
        {
            for (int unit = 0; unit < _units; unit++)
            {
                float* row = weightGradient + (unit * _inputs);
                RowKernels<T>.Dots(_input.Data, _inputs, _columns, Gradient[unit], _columns, row, 1);
            }
        }
    }

    /// <summary>
    /// Writes the gradients of as many inputs as <paramref name="destination"/> has rows, from
    /// <paramref name="firstInput"/> on.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void BackwardToInput(float* weight, int firstInput, Matrix destination, Finishing finish) =>
        new Product
        {
            A = weight + firstInput,
            ARowStep = 1,
            AColumnStep = _inputs,
            B = Gradient.Data,
            BStride = _columns,
            C = destination.Data,
            CStride = _columns,
            Rows = destination.Rows,
            Depth = _units,
            Columns = _columns,
            Finish = finish,
        }.Run<T>();
}
