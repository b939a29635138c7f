using TorchSharp;
using WflGym.Learning.Optimisers;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch.Parts;

/// <summary>
/// A tensor's running mean and variance: of its gradient for an optimiser, or of its value for a target network.
/// </summary>
internal sealed class TorchTracker(TrackerState state, long[] shape, Device device) : IDisposable
{
    private double _degrees = state.Degrees;

    public Tensor Mean { get; } = Tensors.From(state.Mean, shape, device);

    public Tensor Variance { get; } = Tensors.From(state.Variance, shape, device);

    public bool IsFinite => double.IsFinite(_degrees) && Mean.IsAllFinite() && Variance.IsAllFinite();

    /// <summary>
    /// One step of <see cref="RobustTracking"/>. Returns its gain k, and each element's (sample − m)² / v.
    /// </summary>
    public (double Gain, Tensor Distances) Follow(Tensor sample)
    {
        var offset = sample - Mean;
        var square = offset.square();
        var distances = square / Variance;
        double distance = distances.mean().ToDouble();
        var excess = square.add(Variance, -distance).div_(_degrees).clamp_min_(RobustTracking.LeastVariance);
        (double gain, _degrees) = RobustTracking.Step(distance, _degrees);
        Mean.add_(offset, gain);
        Variance.mul_(1 - gain).add_(excess.add_(square), gain);
        return (gain, distances);
    }

    public TrackerState Export() => new(Mean.ToFloats(), Variance.ToFloats(), _degrees);

    public void Dispose()
    {
        Mean.Dispose();
        Variance.Dispose();
    }
}
