using TorchSharp;
using WflGym.Agents.Torch.Parts;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Optimisers;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch.Wfl;

/// <summary>A weight or bias, with the state of its optimiser and of its target copy.</summary>
internal sealed class TorchParameter(ParameterState state, Device device) : IDisposable
{
    private readonly ParameterState _layout = state.WithoutData();
    private readonly TorchTracker _optimiser = new(state.Optimiser, ShapeOf(state), device);
    private readonly TorchTracker? _target = state.Target is null ? null : new(state.Target, ShapeOf(state), device);

    public string Name => _layout.Name;

    public Tensor Value { get; } = Tensors.From(state.Values, ShapeOf(state), device).requires_grad_();

    public Tensor Target => _target!.Mean;

    public bool IsFinite => Value.IsAllFinite() && _optimiser.IsFinite && _target?.IsFinite != false;

    public void Step(WflSettings settings, long step)
    {
        using var scope = NewDisposeScope();
        if (settings.AdaTerm)
        {
            _optimiser.Follow(Value.grad!);
            Value.addcdiv_(
                _optimiser.Mean,
                _optimiser.Variance.sqrt(),
                -RobustTracking.StepSize(settings.LearningRate, step)
            );
        }
        else
        {
            AdamStep(Value.grad!, settings.LearningRate, step);
        }

        if (_target is not null && settings.CatSoft)
        {
            CatSoftUpdate(_target);
        }
        else
        {
            _target?.Mean.add_(Value - Target, RobustTracking.Rate);
        }
    }

    public ParameterState Export() =>
        _layout with
        {
            Values = Value.ToFloats(),
            Optimiser = _optimiser.Export(),
            Target = _target?.Export(),
        };

    public void Dispose()
    {
        Value.Dispose();
        _optimiser.Dispose();
        _target?.Dispose();
    }

    private static long[] ShapeOf(ParameterState state) => [.. state.Shape.Select(size => (long)size)];

    private void AdamStep(Tensor gradient, double learningRate, long step)
    {
        var mean = _optimiser.Mean.add_(gradient - _optimiser.Mean, Adam.MeanRate);
        var variance = _optimiser.Variance.add_(gradient.square() - _optimiser.Variance, Adam.VarianceRate);
        var deviation = (variance / Adam.BiasCorrection(Adam.VarianceRate, step)).sqrt_().add_(Adam.Epsilon);
        Value.addcdiv_(mean, deviation, -learningRate / Adam.BiasCorrection(Adam.MeanRate, step));
    }

    // The target follows the value robustly, and the one element that strayed furthest is pulled back (Kobayashi, arXiv
    // 2202.12504).
    private void CatSoftUpdate(TorchTracker target)
    {
        var (gain, distances) = target.Follow(Value);
        long furthest = distances.argmax().ToInt64();
        var element = Value.view(-1).narrow(0, furthest, 1);
        element.add_(target.Mean.view(-1).narrow(0, furthest, 1) - element, RobustTracking.Rate - gain);
    }
}
