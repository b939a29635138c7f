using TorchSharp;
using WflGym.Learning.Networks;
using WflGym.Learning.Optimisers;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch.Parts;

/// <summary>A network's parameters under Adam with decoupled weight decay.</summary>
internal sealed class TorchAdamW(AdamWState state, Device device) : IDisposable
{
    private readonly NamedTensor[] _layout = [.. state.Parameters.Select(parameter => parameter with { Values = [] })];
    private readonly Tensor[] _means = Tensors.Like(state.Parameters, state.Means, device);
    private readonly Tensor[] _variances = Tensors.Like(state.Parameters, state.Variances, device);

    /// <summary>Each layer's weight, then its bias.</summary>
    public Tensor[] Values { get; } =
        Array.ConvertAll(
            Tensors.Like(state.Parameters, state.Parameters.Select(parameter => parameter.Values), device),
            tensor => tensor.requires_grad_()
        );

    public bool IsFinite => All.All(tensor => tensor.IsAllFinite());

    private IEnumerable<Tensor> All => Values.Concat(_means).Concat(_variances);

    /// <summary>Takes step number <paramref name="step"/> down the gradient of a loss.</summary>
    public void Minimise(Tensor loss, double learningRate, double weightDecay, long step)
    {
        Array.ForEach(Values, value => value.grad?.zero_());
        loss.backward();

        using var frozen = no_grad();
        foreach (var (value, mean, variance) in Values.Zip(_means, _variances))
        {
            var gradient = value.grad!;
            mean.add_(gradient - mean, Adam.MeanRate);
            variance.add_(gradient.square() - variance, Adam.VarianceRate);
            var deviation = (variance / Adam.BiasCorrection(Adam.VarianceRate, step)).add_(Adam.SquaredEpsilon).sqrt_();
            value.add_(value, -learningRate * weightDecay);
            value.addcdiv_(mean, deviation, -learningRate / Adam.BiasCorrection(Adam.MeanRate, step));
        }
    }

    public AdamWState Export() =>
        new(
            [.. _layout.Zip(Values, (layout, value) => layout with { Values = value.ToFloats() })],
            Array.ConvertAll(_means, Tensors.ToFloats),
            Array.ConvertAll(_variances, Tensors.ToFloats)
        );

    public Dictionary<string, float[]> ExportGradients()
    {
        using var scope = NewDisposeScope();
        return _layout
            .Zip(Values)
            .ToDictionary(pair => pair.First.Name, pair => (pair.Second.grad ?? zeros_like(pair.Second)).ToFloats());
    }

    public void Dispose()
    {
        foreach (var tensor in All)
        {
            tensor.Dispose();
        }
    }
}
