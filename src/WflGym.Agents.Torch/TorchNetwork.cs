using System.Collections.Immutable;
using WflGym.Agents.Learning;
using WflGym.Agents.Settings;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch;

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
        for (int i = 0; i < _parameters.Length; i += 2)
        {
            var (weight, bias) = (_parameters[i], _parameters[i + 1]);
            x = useTarget
                ? nn.functional.linear(x, weight.Target, bias.Target)
                : nn.functional.linear(x, weight.Value, bias.Value);
            if (i + 2 < _parameters.Length)
            {
                x = nn.functional.relu(settings.LayerNorm ? nn.functional.layer_norm(x, [x.shape[1]]) : x);
            }
        }

        return x;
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
