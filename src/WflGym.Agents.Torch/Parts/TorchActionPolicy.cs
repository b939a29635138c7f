using TorchSharp;
using WflGym.Learning.Features;
using WflGym.Learning.Heads;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch.Parts;

/// <summary>
/// For each row of a policy network's output: a Gaussian through tanh for each Box element, and a softmax for each
/// factor, among the choices for which <paramref name="forbidden"/> is null or 0.
/// </summary>
internal sealed class TorchActionPolicy(Tensor output, ActionLayout layout, Tensor? forbidden)
{
    /// <summary>
    /// The Box elements of an action, through which the gradient passes, and the entropy that this draw estimates.
    /// </summary>
    public (Tensor Action, Tensor Entropy) DrawBox(Tensor normals)
    {
        var location = output.narrow(1, 0, layout.Continuous);
        var share = sigmoid(output.narrow(1, layout.Continuous, layout.Continuous) + SquashedGaussian.OutputShift);
        var logDeviation = SquashedGaussian.LeastLogDeviation + (SquashedGaussian.LogDeviationRange * share);
        var x = location + (exp(logDeviation) * normals);

        // ln(1 − tanh² x), in a form that holds where tanh has rounded to 1.
        var logSlope = 2 * (Math.Log(2) - x - nn.functional.softplus(-2 * x));
        var entropy = (normals.square() / 2) + SquashedGaussian.HalfLogTau + logDeviation + logSlope;
        return (tanh(x), entropy.sum(1));
    }

    public Tensor LogProbabilities(Factor factor) => MaskedLogits(factor).log_softmax(1);

    /// <summary>ln of the chance that the policy without its mask would choose what the mask allows.</summary>
    public Tensor LogChanceOfAllowed(Factor factor)
    {
        if (forbidden is null)
        {
            return zeros_like(output.select(1, 0));
        }

        return MaskedLogits(factor).logsumexp(1) - Logits(factor).logsumexp(1);
    }

    /// <summary>One-hot: the choice at which the cumulative probability passes each row's uniform draw.</summary>
    public Tensor DrawChoice(Factor factor, Tensor uniforms)
    {
        var cumulative = LogProbabilities(factor).detach().exp().cumsum(1);
        var choice = cumulative.le(uniforms.unsqueeze(1)).sum(1).clamp_max(factor.Choices - 1);
        return nn.functional.one_hot(choice, factor.Choices).to_type(ScalarType.Float32);
    }

    private Tensor Logits(Factor factor) => output.narrow(1, (2 * layout.Continuous) + factor.Offset, factor.Choices);

    private Tensor MaskedLogits(Factor factor) =>
        forbidden is null
            ? Logits(factor)
            : Logits(factor) - (Categorical.ForbiddenPenalty * forbidden.narrow(1, factor.Offset, factor.Choices));
}
