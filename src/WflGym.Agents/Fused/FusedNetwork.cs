using System.Collections.Immutable;
using WflGym.Agents.Experience;
using WflGym.Agents.Fused.Kernels;
using WflGym.Agents.Learning;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Fused;

/// <summary>A multilayer perceptron that reads its batch from one fixed matrix.</summary>
internal sealed unsafe class FusedNetwork<T>
    where T : struct, ILanes<T>
{
    private readonly WflSettings _settings;
    private readonly FusedLayer<T>[] _layers;

    public FusedNetwork(WflSettings settings, ImmutableArray<ParameterState> state, Matrix input, Workspace workspace)
    {
        _settings = settings;
        Parameters = [.. state.Select(parameter => new FusedParameter<T>(parameter))];
        _layers = new FusedLayer<T>[state.Length / 2];
        for (int i = 0; i < _layers.Length; i++)
        {
            _layers[i] = new(settings, i, Parameters[2 * i], Parameters[(2 * i) + 1], input, workspace);
            input = _layers[i].Output;
        }
    }

    public FusedParameter<T>[] Parameters { get; }

    public Matrix Output => _layers[^1].Output;

    /// <summary>The loss's gradient at <see cref="Output"/>, to be filled before <see cref="Descend"/>.</summary>
    public Matrix OutputGradient => _layers[^1].Gradient;

    public void Forward(int columns, bool useTarget = false)
    {
        foreach (var layer in _layers)
        {
            layer.Forward(columns, useTarget);
        }
    }

    public float* ForwardOne(float* input)
    {
        foreach (var layer in _layers)
        {
            input = layer.ForwardOne(input);
        }

        return input;
    }

    /// <summary>Backpropagates, and steps each layer as soon as its weights have been read, while they and their gradient are in cache.</summary>
    public void Descend(long step)
    {
        for (int i = _layers.Length - 1; i >= 0; i--)
        {
            _layers[i].Backward();
            Parameters[2 * i].Step(_settings, step);
            Parameters[(2 * i) + 1].Step(_settings, step);
        }
    }
}
