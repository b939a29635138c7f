using TorchSharp;
using WflGym.Agents.Shared;
using WflGym.Agents.Torch.Parts;
using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Rules;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Kernels;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch.Wfl;

/// <summary>
/// The WFL update of one sign, written as the paper states it, with autograd. This is the learner to edit, and the
/// reference that the fused learner is tested against. It works in magnitudes, U = |V|. A tensor's rows are
/// transitions.
/// </summary>
internal sealed class TorchLearner(WflSettings settings, Sign sign, LearnerParameters state, Device device) : ILearner
{
    private readonly TorchNetwork _critic = new(settings, state.Critic, device);
    private readonly TorchNetwork _policy = new(settings, state.Policy, device);
    private PpoRpe _threshold = state.Threshold;
    private long _updates = state.Updates;

    public bool IsFinite => _critic.IsFinite && _policy.IsFinite;

    /// <summary>d = (1 − λ)(Q − U) + λ ln((1 − e^(−βQ)) / (1 − e^(−βU))).</summary>
    private static Tensor UpdateWeight(Tensor q, Tensor u, WeberFechner law)
    {
        if (double.IsPositiveInfinity(law.BaseBeta))
        {
            return q - u;
        }

        var logarithmic = log(expm1(-law.Beta * q.clamp_min(law.Floor)) / expm1(-law.Beta * u.clamp_min(law.Floor)));
        return ((1 - law.Lambda) * (q - u)) + (law.Lambda * logarithmic);
    }

    public UpdateSummary Update(Batch batch, WeberFechner law)
    {
        using var scope = NewDisposeScope();
        var s = Rows(batch.Observations);
        var next = Rows(batch.NextObservations);
        var value = Value(s);
        var policy = Policy(s);

        // The update weight is a constant in both gradients.
        var future = settings.Gamma * Column(batch.Continues) * Value(next, useTarget: true);
        var q = ((1 - settings.Gamma) * Column(batch.Magnitudes)) + future;
        var d = UpdateWeight(q, value.detach(), law);
        var criticLoss = -d * value;

        var logDensity = policy.LogDensity(Rows(batch.RawActions));
        var ratio = exp((logDensity.detach() - Column(batch.LogBehaviour)).clamp_max(PpoRpe.LargestLogRatio));
        var advantage = settings.PpoRpe ? Regularise(sign.Factor() * d, ratio) : sign.Factor() * d;
        var actorLoss = -ratio * advantage * logDensity;

        if (settings.L2C2)
        {
            var u = Rows(batch.Offsets);
            var neighbour = s + (u * (next - s));
            var gain = L2C2.Softening / (u.abs().amax([1]) + L2C2.Softening);
            criticLoss += L2C2.CriticWeight / 2 * gain * (value - Value(neighbour)).square();
            var probe = policy.Sample(Rows(batch.Normals), batch.SpreadSeeds);
            actorLoss += gain * SquaredHellinger(policy, Policy(neighbour), probe);
        }

        _critic.ClearGradients();
        _policy.ClearGradients();
        (criticLoss + actorLoss).mean().backward();
        _critic.Step(++_updates);
        _policy.Step(_updates);
        return new(
            value.mean().ToDouble(),
            d.abs().mean().ToDouble(),
            ratio.mean().ToDouble(),
            policy.Scale.mean().ToDouble()
        );
    }

    public void Evaluate(ReadOnlySpan<float> observations, Span<float> outputs)
    {
        using var scope = NewDisposeScope();
        using var frozen = no_grad();
        var s = Tensors.From(
            observations,
            [observations.Length / settings.ObservationSize, settings.ObservationSize],
            device
        );
        var policy = Policy(s);
        cat([Value(s).unsqueeze(1), policy.Location, policy.Scale, policy.Degrees.unsqueeze(1)], dim: 1)
            .ToFloats()
            .CopyTo(outputs);
    }

    public LearnerParameters Export() => new(_critic.Export(), _policy.Export(), _threshold, _updates);

    public IReadOnlyDictionary<string, float[]> ExportGradients() =>
        _critic.ExportGradients().Concat(_policy.ExportGradients()).ToDictionary();

    public void Dispose()
    {
        _critic.Dispose();
        _policy.Dispose();
    }

    /// <summary>A stand-in whose gradient estimates that of H²(p, q), from an action drawn from p.</summary>
    private static Tensor SquaredHellinger(TorchStudentT p, TorchStudentT q, Tensor action)
    {
        var logP = p.LogDensity(action);
        var logQ = q.LogDensity(action);
        var root = exp(((logQ - logP).detach() / 2).clamp(L2C2.LeastLogRoot, L2C2.LargestLogRoot));
        return (1 - root) * (logP - (root * logQ)) / 2;
    }

    /// <summary>PPO-RPE's advantage, after adapting its threshold to this batch.</summary>
    private Tensor Regularise(Tensor advantage, Tensor ratio)
    {
        var x = tanh(log(ratio) / 2);
        _threshold = _threshold.After(x.abs().max().ToDouble());
        double epsilon = _threshold.Threshold;
        return advantage - (advantage.abs() * x * (1 - (x / 2)) / (epsilon * (1 - (advantage.sign() * (epsilon / 2)))));
    }

    private Tensor Value(Tensor s, bool useTarget = false)
    {
        var output = _critic.Forward(s, useTarget).squeeze(1);
        return settings.HasLinearValues ? output : nn.functional.softplus(output);
    }

    private TorchStudentT Policy(Tensor s) => new(_policy.Forward(s), settings.ActionSize, settings.MinimumScale);

    private Tensor Rows(Matrix matrix) => Tensors.Transposed(matrix, device);

    private Tensor Column(Matrix matrix) => Tensors.From(matrix.Row(0), [matrix.Columns], device);
}
