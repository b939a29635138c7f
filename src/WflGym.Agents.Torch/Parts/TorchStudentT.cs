using WflGym.Learning.Heads;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch.Parts;

/// <summary>A multivariate Student-t over raw actions for each row of a policy network's output.</summary>
internal sealed class TorchStudentT
{
    private readonly int _size;
    private Tensor? _logNormaliser;

    public TorchStudentT(Tensor output, int size, float minimumScale)
    {
        _size = size;
        Location = output.narrow(1, 0, size);
        Scale = nn.functional.softplus(output.narrow(1, size, size)) + minimumScale;
        Degrees = nn.functional.softplus(output.select(1, 2 * size)) + StudentT.LeastDegrees;
    }

    /// <summary>μ.</summary>
    public Tensor Location { get; }

    /// <summary>c.</summary>
    public Tensor Scale { get; }

    /// <summary>ν.</summary>
    public Tensor Degrees { get; }

    public Tensor LogDensity(Tensor action)
    {
        var half = (Degrees + _size) / 2;
        _logNormaliser ??=
            half.lgamma() - (Degrees / 2).lgamma() - (_size / 2.0 * log(Degrees * Math.PI)) - log(Scale).sum(1);
        return _logNormaliser - (half * log1p(((action - Location) / Scale).square().sum(1) / Degrees));
    }

    /// <summary>μ + c · normal · √(ν / χ²_ν), as a constant.</summary>
    public Tensor Sample(Tensor normals, ulong[] spreadSeeds)
    {
        float[] spreads =
        [
            .. Degrees.ToFloats().Zip(spreadSeeds, (degrees, seed) => (float)StudentT.Spread(degrees, seed)),
        ];
        return Location.detach()
            + (Scale.detach() * normals * Tensors.From(spreads, [spreads.Length, 1], normals.device));
    }
}
