using System.Runtime.CompilerServices;
using WflGym.Agents.Experience;
using WflGym.Agents.Fused.Kernels;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Fused;

/// <summary>A linear layer, with normalisation and ReLU if it is hidden. Its matrices have a row for each unit and a column for each sample.</summary>
internal sealed unsafe class FusedLayer<T>
    where T : struct, ILanes<T>
{
    // Up to this many inputs or units, dot products along the samples beat transposing the input for a tiled product.
    private const int Narrow = 4;

    private readonly FusedParameter<T> _weight,
        _bias;
    private readonly Matrix _input,
        _sums,
        _inverseDeviations,
        _ones,
        _single;
    private readonly Matrix? _transposedInput;
    private readonly int _inputs,
        _units,
        _columns;
    private readonly bool _isFirst,
        _isHidden,
        _isNormalised;

    public FusedLayer(
        WflSettings settings,
        int index,
        FusedParameter<T> weight,
        FusedParameter<T> bias,
        Matrix input,
        Workspace workspace
    )
    {
        (_weight, _bias, _input, _inputs, _units, _columns) = (
            weight,
            bias,
            input,
            input.Rows,
            bias.Length,
            input.Stride
        );
        (_isFirst, _isHidden) = (index == 0, index < settings.HiddenSizes.Length);
        _isNormalised = _isHidden && settings.LayerNorm;
        Output = _isHidden ? workspace.Activations(index, _units) : new Matrix(_units, _columns);
        Gradient = _isHidden ? Output : new Matrix(_units, _columns);
        _sums = _isNormalised ? workspace.Normalised(index, _units) : Output;
        _transposedInput = Math.Min(_inputs, _units) > Narrow ? workspace.Transposed(_inputs) : null;
        (_inverseDeviations, _ones, _single) = (
            new Matrix(1, _columns),
            new Matrix(1, _columns),
            new Matrix(1, _units)
        );
        _ones.Elements.Fill(1);
    }

    public Matrix Output { get; }

    /// <summary>The loss's gradient at <see cref="Output"/>. For a hidden layer it is taken before the ReLU, and overwrites the output.</summary>
    public Matrix Gradient { get; }

    /// <summary>Computes the first <paramref name="columns"/> of <see cref="Output"/>, with the main parameters or the target's.</summary>
    public void Forward(int columns, bool useTarget)
    {
        new Product
        {
            A = useTarget ? _weight.TargetValues : _weight.Values,
            ARowStep = _inputs,
            AColumnStep = 1,
            B = _input.Data,
            BStride = _columns,
            C = _sums.Data,
            CStride = _columns,
            Rows = _units,
            Depth = _inputs,
            Columns = columns,
            Bias = useTarget ? _bias.TargetValues : _bias.Values,
            Finish = _isHidden && !_isNormalised ? Finishing.Rectify : Finishing.None,
        }.Run<T>();
        if (_isNormalised)
        {
            LayerNormKernels<T>.Forward(_sums, Output, _inverseDeviations.Data, columns);
        }
    }

    /// <summary>From <see cref="Gradient"/>, computes those of the parameters, then that of the layer below.</summary>
    public void Backward()
    {
        if (_isNormalised)
        {
            LayerNormKernels<T>.Backward(Gradient, _sums, _inverseDeviations.Data);
        }

        RowKernels<T>.Dots(Gradient.Data, _units, _columns, _ones.Data, _columns, _bias.Gradient, 1);
        ComputeWeightGradient();
        if (!_isFirst)
        {
            new Product
            {
                A = _weight.Values,
                ARowStep = 1,
                AColumnStep = _inputs,
                B = Gradient.Data,
                BStride = _columns,
                C = _input.Data,
                CStride = _columns,
                Rows = _inputs,
                Depth = _units,
                Columns = _columns,
                Finish = Finishing.GateByOldValue,
            }.Run<T>();
        }
    }

    /// <summary>The output for one sample, whose inputs lie side by side with zeros after them. So does the result.</summary>
    [MethodImpl(Compile.Apart)]
    public float* ForwardOne(float* input)
    {
        float* output = _single.Data,
            bias = _bias.Values;
        RowKernels<T>.Dots(_weight.Values, _units, _inputs, input, _inputs, output, 1);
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

    private void ComputeWeightGradient()
    {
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
                C = _weight.Gradient,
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
                RowKernels<T>.Dots(
                    Gradient.Data,
                    _units,
                    _columns,
                    _input[input],
                    _columns,
                    _weight.Gradient + input,
                    _inputs
                );
            }
        }
        else
        {
            for (int unit = 0; unit < _units; unit++)
            {
                RowKernels<T>.Dots(
                    _input.Data,
                    _inputs,
                    _columns,
                    Gradient[unit],
                    _columns,
                    _weight.Gradient + (unit * _inputs),
                    1
                );
            }
        }
    }
}
