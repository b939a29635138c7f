using System.Collections.Immutable;
using WflGym.Agents.Torch.Parts;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch.Wfl;

/// <summary>A multilayer perceptron with ReLU units, its optimiser, and its target copy if it has one.</summary>
internal sealed class TorchNetwork(WflSettings settings, ImmutableArray<ParameterState> state, Device device)
    : IDisposable
{
    private readonly TorchParameter[] _parameters =
    [
        .. state.Select(parameter => new TorchParameter(parameter, device)),
    ];

    public bool IsFinite => Array.TrueForAll(_parameters, parameter => parameter.IsFinite);

    public Tensor Forward(Tensor x, bool useTarget = false)
    {
        var weights = Array.ConvertAll(_parameters, parameter => useTarget ? parameter.Target : parameter.Value);
        return Tensors.Perceptron(x, weights, settings.LayerNorm);
    }

    public void ClearGradients() => Array.ForEach(_parameters, parameter => parameter.Value.grad?.zero_());

    /// <summary>Takes optimiser step number <paramref name="step"/>, then moves the target.</summary>
    public void Step(long step)
    {
        using var frozen = no_grad();
        Array.ForEach(_parameters, parameter => parameter.Step(settings, step));
    }

    public ImmutableArray<ParameterState> Export() => [.. _parameters.Select(parameter => parameter.Export())];

    public Dictionary<string, float[]> ExportGradients()
    {
        using var scope = NewDisposeScope();
        return _parameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Value.grad!.ToFloats());
    }

    public void Dispose() => Array.ForEach(_parameters, parameter => parameter.Dispose());
}
