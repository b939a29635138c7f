using System.Collections.Immutable;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Kernels;
using WflGym.Learning.Networks;
using WflGym.Learning.Optimisers;

namespace WflGym.Agents.Wfl.Fused;

/// <summary>A network's parameters, with their gradients, the optimiser's state and any target.</summary>
internal sealed unsafe class TrainedWeights<T>
    where T : struct, ILanes<T>
{
    private readonly WflSettings _settings;
    private readonly ParameterState[] _layout;
    private readonly Tracker<T>[] _optimisers;
    private readonly Tracker<T>[] _targets;

    public TrainedWeights(WflSettings settings, ImmutableArray<ParameterState> state)
    {
        _settings = settings;
        _layout = [.. state.Select(parameter => parameter.WithoutData())];
        _optimisers = [.. state.Select(parameter => new Tracker<T>(parameter.Optimiser))];
        _targets =
        [
            .. state
                .Where(parameter => parameter.Target is not null)
                .Select(parameter => new Tracker<T>(parameter.Target!)),
        ];
        Values = Weights.Of(state.Select(parameter => parameter.Values));
        Gradients = Values.ZerosLike();
        Target = new Weights([.. _targets.Select(target => target.Mean)]);
    }

    public Weights Values { get; }

    public Weights Gradients { get; }

    /// <summary>Empty for a policy.</summary>
    public Weights Target { get; }

    public bool IsFinite =>
        Values.IsFinite
        && Array.TrueForAll(_optimisers, tracker => tracker.IsFinite)
        && Array.TrueForAll(_targets, tracker => tracker.IsFinite);

    private bool HasTarget => _targets.Length > 0;

    /// <summary>Takes optimiser step number <paramref name="step"/>, and moves the target.</summary>
    public void Step(long step)
    {
        for (int index = 0; index < _layout.Length; index++)
        {
            Descend(index, step);
            if (HasTarget)
            {
                MoveTarget(index);
            }
        }
    }

    public ImmutableArray<ParameterState> Export() => [.. _layout.Select(Export)];

    public IEnumerable<KeyValuePair<string, float[]>> ExportGradients() =>
        _layout.Select((parameter, index) => KeyValuePair.Create(parameter.Name, Gradients.Export(index)));

    private ParameterState Export(ParameterState layout, int index) =>
        layout with
        {
            Values = Values.Export(index),
            Optimiser = _optimisers[index].Export(),
            Target = HasTarget ? _targets[index].Export() : null,
        };

    private void Descend(int index, long step)
    {
        float* values = Values.Tensors[index].Data;
        float* gradient = Gradients.Tensors[index].Data;
        if (_settings.AdaTerm)
        {
            _optimisers[index]
                .AdaTermStep(values, gradient, (float)RobustTracking.StepSize(_settings.LearningRate, step));
        }
        else
        {
            _optimisers[index].AdamStep(values, gradient, _settings.LearningRate, step);
        }
    }

    private void MoveTarget(int index)
    {
        float* values = Values.Tensors[index].Data;
        if (_settings.CatSoft)
        {
            _targets[index].CatSoftUpdate(values);
        }
        else
        {
            SoftUpdate<T>.Apply(_targets[index].Mean, values, (float)RobustTracking.Rate);
        }
    }
}
