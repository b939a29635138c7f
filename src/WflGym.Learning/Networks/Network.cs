using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Networks;

/// <summary>
/// Passes a batch through a multilayer perceptron, forward and back. It owns no parameters, so one network serves main
/// and target weights alike, and any optimiser may follow.
/// </summary>
internal sealed unsafe class Network<T>
    where T : struct, ILanes<T>
{
    private readonly Layer<T>[] _layers;

    /// <param name="shape">Its layers.</param>
    /// <param name="input">Where it reads its batch: a row for each input, and a column for each sample.</param>
    /// <param name="workspace">One to share with other networks; its own if null.</param>
    public Network(NetworkShape shape, Matrix input, Workspace? workspace = null)
    {
        workspace ??= new Workspace(input.Stride);
        Input = input;
        _layers = new Layer<T>[shape.Layers];
        for (int index = 0; index < _layers.Length; index++)
        {
            _layers[index] = new(shape, index, input, workspace);
            input = _layers[index].Output;
        }

        Output = _layers[^1].Output;
        OutputGradient = _layers[^1].Gradient;
    }

    public Matrix Input { get; }

    public Matrix Output { get; }

    /// <summary>The loss's gradient at <see cref="Output"/>, to be filled before <see cref="Backward"/>.</summary>
    public Matrix OutputGradient { get; }

    /// <summary>Computes <see cref="Output"/>, and keeps what <see cref="Backward"/> needs.</summary>
    [MethodImpl(Compile.Apart)]
    public void Forward(Weights weights)
    {
        for (int index = 0; index < _layers.Length; index++)
        {
            _layers[index].Forward(weights.Weight(index), weights.Bias(index), Input.Stride, forGradients: true);
        }
    }

    /// <summary>
    /// Computes the first <paramref name="columns"/> of <see cref="Output"/>, where no backward pass follows.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void Evaluate(Weights weights, int columns)
    {
        for (int index = 0; index < _layers.Length; index++)
        {
            _layers[index].Forward(weights.Weight(index), weights.Bias(index), columns, forGradients: false);
        }
    }

    /// <summary>The output for one sample, whose inputs lie side by side with zeros after them.</summary>
    [MethodImpl(Compile.Apart)]
    public float* EvaluateOne(Weights weights, float* input)
    {
        for (int index = 0; index < _layers.Length; index++)
        {
            input = _layers[index].ForwardOne(weights.Weight(index), weights.Bias(index), input);
        }

        return input;
    }

    /// <summary>Backpropagates <see cref="OutputGradient"/>, once for each <see cref="Forward"/>.</summary>
    /// <param name="weights">Those of the forward pass.</param>
    /// <param name="gradients">Gets the gradients of the parameters; null if only the input's is wanted.</param>
    [MethodImpl(Compile.Apart)]
    public void Backward(Weights weights, Weights? gradients)
    {
        for (int index = _layers.Length - 1; index >= 0; index--)
        {
            var layer = _layers[index];
            layer.BackwardToSums();
            if (gradients is not null)
            {
                layer.BackwardToParameters(gradients.Weight(index), gradients.Bias(index));
            }

            if (index > 0)
            {
                layer.BackwardToInput(weights.Weight(index), 0, _layers[index - 1].Gradient, Finishing.GateByOldValue);
            }
        }
    }

    /// <summary>
    /// After <see cref="Backward"/>, writes the gradients of as many inputs as <paramref name="destination"/> has rows,
    /// from <paramref name="firstInput"/> on.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public void InputGradient(Weights weights, int firstInput, Matrix destination) =>
        _layers[0].BackwardToInput(weights.Weight(0), firstInput, destination, Finishing.None);
}
