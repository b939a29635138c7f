using WflGym.Agents.Experience;
using WflGym.Agents.Fused.Kernels;
using WflGym.Agents.Learning;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Fused;

/// <summary>A weight or bias in PyTorch's flat layout, with its gradient, its optimiser's state and any target.</summary>
internal sealed unsafe class FusedParameter<T>(ParameterState state)
    where T : struct, ILanes<T>
{
    private readonly ParameterState _layout = state.WithoutData();
    private readonly Matrix _values = Matrix.Of(state.Values),
        _gradient = new(1, state.Values.Length);
    private readonly Tracker<T> _optimiser = new(state.Optimiser);
    private readonly Tracker<T>? _target = state.Target is null ? null : new(state.Target);

    public string Name => _layout.Name;

    public int Length { get; } = state.Values.Length;

    public float* Values => _values.Data;

    public float* Gradient => _gradient.Data;

    public float* TargetValues => _target!.Mean;

    public bool IsFinite => Finiteness.Holds(_values.Elements) && _optimiser.IsFinite && _target?.IsFinite != false;

    /// <summary>Takes optimiser step number <paramref name="step"/>, then moves the target.</summary>
    public void Step(WflSettings settings, long step)
    {
        if (settings.AdaTerm)
        {
            _optimiser.AdaTermStep(Values, Gradient, (float)RobustTracking.StepSize(settings.LearningRate, step));
        }
        else
        {
            _optimiser.AdamStep(Values, Gradient, settings.LearningRate, step);
        }

        if (settings.CatSoft)
        {
            _target?.CatSoftUpdate(Values);
        }
        else
        {
            _target?.SoftUpdate(Values);
        }
    }

    public ParameterState Export() =>
        _layout with
        {
            Values = _values.Elements[..Length].ToArray(),
            Optimiser = _optimiser.Export(),
            Target = _target?.Export(),
        };

    public float[] ExportGradient() => _gradient.Elements[..Length].ToArray();
}
