using TorchSharp;
using WflGym.Agents.Torch.Parts;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch.WflQ;

/// <summary>
/// The wfl-q rule as its recipe states it, with autograd. This is the learner to edit, and the reference that the fused
/// learner is tested against. A tensor's rows are transitions, and a value has a column for each sign.
/// </summary>
internal sealed class TorchQLearner(QSettings settings, QLearnerState state, Device device) : IQLearner
{
    private readonly TorchAdamW _critic = new(state.Critic, device);
    private readonly TorchAdamW _policy = new(state.Policy, device);
    private readonly Tensor[] _target = Tensors.Like(state.Critic.Parameters, state.Target, device);
    private long _updates = state.Updates;

    public bool IsFinite => _critic.IsFinite && _policy.IsFinite && _target.All(tensor => tensor.IsAllFinite());

    public Exploration Exploration { get; private set; } = state.Exploration;

    public QSummary Update(QBatch batch)
    {
        using var scope = NewDisposeScope();
        _updates++;
        var summary = UpdateCritic(batch);
        if (_updates % Recipe.PolicyPeriod == 0)
        {
            UpdatePolicy(batch, _updates / Recipe.PolicyPeriod);
        }

        return summary;
    }

    public void Evaluate(ReadOnlySpan<float> features, Span<float> outputs)
    {
        using var scope = NewDisposeScope();
        using var frozen = no_grad();
        var s = Tensors.From(features, [1, features.Length], device);
        Tensors.Perceptron(s, _policy.Values, layerNorm: true).ToFloats().CopyTo(outputs);
    }

    public QLearnerState Export() =>
        new(_critic.Export(), Array.ConvertAll(_target, Tensors.ToFloats), _policy.Export(), Exploration, _updates);

    public IReadOnlyDictionary<string, float[]> ExportGradients() =>
        _critic.ExportGradients().Concat(_policy.ExportGradients()).ToDictionary();

    public void Dispose()
    {
        _critic.Dispose();
        _policy.Dispose();
        Array.ForEach(_target, tensor => tensor.Dispose());
    }

    /// <summary>u = softplus(output − 2.25).</summary>
    private static Tensor Value(Tensor s, Tensor a, Tensor[] critic) =>
        nn.functional.softplus(Tensors.Perceptron(cat([s, a], dim: 1), critic, layerNorm: true) - Recipe.ValueShift);

    /// <summary>
    /// φ(u) = (1 − λ) u + λ ln(1 − e^(−β₀ u)). Below the floor, the logarithm has the floor's value and slope.
    /// </summary>
    private static Tensor Feel(Tensor u, Sensation law)
    {
        var floored = u + (u.clamp_min(Sensation.Floor) - u).detach();
        return ((1 - law.Lambda) * u) + (law.Lambda * log(-expm1(-law.Beta * floored)));
    }

    /// <summary>
    /// The candidates' worths against their mean, levelled so that states where they differ little count too.
    /// </summary>
    private static Tensor Advantages(Tensor worths)
    {
        var spread = worths.amax([1], keepdim: true) - worths.amin([1], keepdim: true);
        return (worths - worths.mean([1], keepdim: true)) * Recipe.AdvantageGain / sqrt(spread + Recipe.LeastSpread);
    }

    private QSummary UpdateCritic(QBatch batch)
    {
        var y = Target(batch);
        var u = Value(Rows(batch.Observations), Rows(batch.Actions), _critic.Values);

        // The update weight is a constant in the gradient.
        var d = (Feel(y) - Feel(u)).detach();
        var signWeights = Tensors.From(batch.SignWeights, [2], device);
        _critic.Minimise(
            -(signWeights * d * u).sum(1).mean(),
            settings.RateAt(_updates),
            settings.WeightDecay,
            _updates
        );

        using var frozen = no_grad();
        foreach (var (target, value) in _target.Zip(_critic.Values))
        {
            target.add_(value - target, settings.TargetRate);
        }

        float[] values = u.mean([0]).ToFloats();
        float[] weights = d.abs().mean([0]).ToFloats();
        return new(values[0], values[1], weights[0], weights[1]);
    }

    /// <summary>y = (1 − γ) |r| / σ + γ u_target(s′, a′), with a′ drawn from the policy.</summary>
    private Tensor Target(QBatch batch)
    {
        using var frozen = no_grad();
        var next = Rows(batch.NextObservations);
        var action = cat(Draw(Policy(next), batch.NextNoise, out _), dim: 1);
        var future = Rows(batch.Continues) * Value(next, action, _target);
        return ((1 - settings.Gamma) * Rows(batch.Magnitudes)) + (settings.Gamma * future);
    }

    /// <summary>The policy maximises the worth of its own action, plus (1 − γ) α H.</summary>
    private void UpdatePolicy(QBatch batch, long step)
    {
        var s = Rows(batch.Observations);
        var policy = Policy(s);
        var parts = Draw(policy, batch.OwnNoise, out var boxEntropy);
        var worth = Worth(batch, s, parts);
        var choiceEntropy = zeros_like(boxEntropy);
        foreach (var (index, factor) in settings.Actions.Factors.Index())
        {
            var logProbabilities = policy.LogProbabilities(factor);
            choiceEntropy -= (logProbabilities.exp() * logProbabilities).sum(1);
            worth += FactorWorth(batch, policy, factor, WorthWith);

            // The rest of the action stays as drawn.
            Tensor WorthWith(Tensor choice)
            {
                using var frozen = no_grad();
                return Worth(batch, s, [.. parts[..(index + 1)], choice, .. parts[(index + 2)..]]);
            }
        }

        var entropy = (Exploration.Box.Value * boxEntropy) + (Exploration.Choice.Value * choiceEntropy);
        var objective = worth + ((1 - settings.Gamma) * entropy);
        _policy.Minimise(-objective.mean(), settings.RateAt(_updates), settings.WeightDecay, step);
        Exploration = Exploration.After(boxEntropy.mean().ToDouble(), choiceEntropy.mean().ToDouble(), settings, step);
    }

    /// <summary>
    /// A stand-in whose gradient is that of the expected worth over one factor: exactly, or from draws that are judged
    /// against each other.
    /// </summary>
    private Tensor FactorWorth(QBatch batch, TorchActionPolicy policy, Factor factor, Func<Tensor, Tensor> worthWith)
    {
        var logProbabilities = policy.LogProbabilities(factor);
        if (factor.Choices <= Recipe.MostCandidates)
        {
            var choices = eye(factor.Choices, device: device).unbind(0);
            var all = stack(choices.Select(choice => worthWith(choice.expand(settings.BatchSize, -1))), dim: 1);
            return (logProbabilities.exp() * Advantages(all)).sum(1);
        }

        Tensor[] draws =
        [
            .. Rows(batch.CandidateUniforms).unbind(1).Select(uniforms => policy.DrawChoice(factor, uniforms)),
        ];
        var worths = stack(draws.Select(worthWith), dim: 1);
        var drawnLogProbabilities = stack(draws.Select(draw => (draw * logProbabilities).sum(1)), dim: 1);
        return (drawnLogProbabilities * Advantages(worths)).sum(1) / (draws.Length - 1);
    }

    /// <summary>(σ⁺ φ⁺(u⁺) − σ⁻ φ⁻(u⁻)) / σ_max, which moves no parameter of the critic.</summary>
    private Tensor Worth(QBatch batch, Tensor s, Tensor[] actionParts)
    {
        var critic = Array.ConvertAll(_critic.Values, value => value.detach());
        var weights = Tensors.From([settings.WorthWeight(0, batch), settings.WorthWeight(1, batch)], [2], device);
        return (weights * Feel(Value(s, cat(actionParts, dim: 1), critic))).sum(1);
    }

    /// <summary>An action's Box elements, then each factor's one-hot choice.</summary>
    private Tensor[] Draw(TorchActionPolicy policy, ActionNoise noise, out Tensor boxEntropy)
    {
        (var box, boxEntropy) = policy.DrawBox(Rows(noise.Normals));
        var uniforms = Rows(noise.Uniforms);
        return
        [
            box,
            .. settings.Actions.Factors.Select((factor, index) => policy.DrawChoice(factor, uniforms.select(1, index))),
        ];
    }

    private Tensor Feel(Tensor u) =>
        stack(settings.Sensations.Select((law, sign) => Feel(u.select(1, sign), law)), dim: 1);

    private TorchActionPolicy Policy(Tensor s) =>
        new(Tensors.Perceptron(s, _policy.Values, layerNorm: true), settings.Actions);

    private Tensor Rows(Matrix matrix) => Tensors.Transposed(matrix, device);
}
