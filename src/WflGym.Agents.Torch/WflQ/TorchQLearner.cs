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
internal sealed class TorchQLearner(QSettings settings, QLearnerParameters state, Device device) : IQLearner
{
    private readonly Critic[] _critics = [.. state.Critics.Select(critic => new Critic(critic, device))];
    private readonly TorchAdamW _policy = new(state.Policy, device);
    private readonly Tensor[] _averagePolicy = Tensors.Like(state.Policy.Parameters, state.AveragePolicy, device);
    private readonly long _decayStart = state.DecayStart;
    private long _updates = state.Updates;

    public bool IsFinite => _policy.IsFinite && _critics.All(critic => critic.IsFinite);

    public Exploration Exploration { get; private set; } = state.Exploration;

    private double Rate => settings.RateAt(_updates - _decayStart);

    public QSummary Update(QBatch batch)
    {
        using var scope = NewDisposeScope();
        _updates++;
        var y = Target(batch);
        var summaries = Array.ConvertAll(_critics[..batch.Critics], critic => UpdateCritic(critic, batch, y));
        if (_updates % settings.PolicyDelay == 0)
        {
            UpdatePolicy(batch, _updates / settings.PolicyDelay);
        }

        return summaries[0];
    }

    public void Evaluate(ReadOnlySpan<float> features, bool averaged, Span<float> outputs)
    {
        using var scope = NewDisposeScope();
        using var frozen = no_grad();
        var s = Tensors.From(features, [1, features.Length], device);
        Tensors.Perceptron(s, averaged ? _averagePolicy : _policy.Values, layerNorm: true).ToFloats().CopyTo(outputs);
    }

    public QLearnerParameters Export() =>
        new(
            [.. _critics.Select(critic => critic.Export())],
            _policy.Export(),
            Array.ConvertAll(_averagePolicy, Tensors.ToFloats),
            Exploration,
            _updates
        )
        {
            DecayStart = _decayStart,
        };

    public IReadOnlyDictionary<string, float[]> ExportGradients() =>
        _critics
            .Select(critic => critic.Network)
            .Append(_policy)
            .SelectMany(one => one.ExportGradients())
            .ToDictionary();

    public void Dispose()
    {
        _policy.Dispose();
        Array.ForEach(_averagePolicy, tensor => tensor.Dispose());
        Array.ForEach(_critics, critic => critic.Dispose());
    }

    /// <summary>Moves each follower the share <paramref name="rate"/> of the way to its leader.</summary>
    private static void Follow(Tensor[] followers, Tensor[] leaders, float rate)
    {
        using var frozen = no_grad();
        foreach (var (follower, leader) in followers.Zip(leaders))
        {
            _ = rate == 1 ? follower.copy_(leader) : follower.add_(leader - follower, rate);
        }
    }

    private static Tensor UtilityOf(Tensor u, QBatch batch) =>
        stack(batch.Utilities.Select((law, sign) => UtilityOf(u.select(1, sign), law)), dim: 1);

    /// <summary>
    /// φ(u) = (1 − λ) u + λ ln(1 − e^(−β₀ u)). Below the floor, the logarithm has the floor's value and slope.
    /// </summary>
    private static Tensor UtilityOf(Tensor u, WeberFechnerUtility law)
    {
        var floored = u + (u.clamp_min(WeberFechnerUtility.Floor) - u).detach();
        return ((1 - law.Lambda) * u) + (law.Lambda * log(-expm1(-law.Beta * floored)));
    }

    /// <summary>
    /// The candidates' utilities against their mean, levelled so that states where they differ little count too.
    /// </summary>
    private static Tensor Advantages(Tensor utilities)
    {
        var spread = utilities.amax([1], keepdim: true) - utilities.amin([1], keepdim: true);
        return (utilities - utilities.mean([1], keepdim: true))
            * Recipe.AdvantageGain
            / sqrt(spread + Recipe.LeastSpread);
    }

    /// <summary>u = softplus(output_scale · output − 2.25).</summary>
    private Tensor Value(Tensor s, Tensor a, Tensor[] critic)
    {
        var output = Tensors.Perceptron(cat([s, a], dim: 1), critic, layerNorm: true);
        return nn.functional.softplus((settings.OutputScale * output) - Recipe.ValueShift);
    }

    /// <summary>
    /// y = (1 − γ) Σ γᵏ |rₖ| / σ + γⁿ u_target(s′, a′), n steps on, with a′ drawn from the policy. Of two critics, the
    /// one that expects less has the share <c>pessimism</c>, in both signs.
    /// </summary>
    private Tensor Target(QBatch batch)
    {
        using var frozen = no_grad();
        var next = Rows(batch.NextObservations);
        var action = cat(Draw(Policy(next, batch, batch.NextForbidden), batch.NextNoise, out _), dim: 1);
        var values = Array.ConvertAll(_critics[..batch.Critics], critic => Value(next, action, critic.Target));
        var gap = values[^1] - values[0];
        var isFirstLower = (UtilityWeights(batch) * gap).sum(1, keepdim: true).gt(0).to_type(ScalarType.Float32);
        float pessimism = settings.Pessimism(batch);
        var secondShare = pessimism + (isFirstLower * (1 - (2 * pessimism)));
        var future = Rows(batch.Continues) * (values[0] + (secondShare * gap));
        return ((1 - settings.Gamma) * Rows(batch.Magnitudes)) + (settings.Gamma * future);
    }

    private QSummary UpdateCritic(Critic critic, QBatch batch, Tensor y)
    {
        var u = Value(Rows(batch.Observations), Rows(batch.Actions), critic.Network.Values);

        // The update weight is a constant in the gradient.
        var d = (UtilityOf(y, batch) - UtilityOf(u, batch)).detach();
        var signWeights = Tensors.From(batch.SignWeights, [2], device);
        var loss = -(signWeights * d * u).sum(1).mean();
        critic.Network.Minimise(loss, Rate, settings.WeightDecay, _updates);
        Follow(critic.Target, critic.Network.Values, settings.TargetRate);

        float[] values = u.mean([0]).ToFloats();
        float[] weights = d.abs().mean([0]).ToFloats();
        return new(values[0], values[1], weights[0], weights[1]);
    }

    /// <summary>
    /// The policy maximises the utility of its own action, plus (1 − γ) α H. The critics take turns to judge it.
    /// </summary>
    private void UpdatePolicy(QBatch batch, long step)
    {
        var critic = _critics[step % batch.Critics];
        var s = Rows(batch.Observations);
        var policy = Policy(s, batch, batch.Forbidden);
        var parts = Draw(policy, batch.OwnNoise, out var boxEntropy);
        var utility = Utility(critic, batch, s, parts);
        var choiceEntropy = zeros_like(boxEntropy);
        foreach (var (index, factor) in settings.Actions.Factors.Index())
        {
            var logProbabilities = policy.LogProbabilities(factor);
            choiceEntropy -= (logProbabilities.exp() * logProbabilities).sum(1);
            utility += FactorUtility(batch, policy, factor, UtilityWith);
            utility += Recipe.ForbiddenWeight * policy.LogChanceOfAllowed(factor);

            // The rest of the action stays as drawn.
            Tensor UtilityWith(Tensor choice)
            {
                using var frozen = no_grad();
                return Utility(critic, batch, s, [.. parts[..(index + 1)], choice, .. parts[(index + 2)..]]);
            }
        }

        var entropy = (Exploration.Box.Value * boxEntropy) + (Exploration.Choice.Value * choiceEntropy);
        var objective = utility + ((1 - settings.Gamma) * entropy);
        _policy.Minimise(-objective.mean(), Rate, settings.WeightDecay, step);
        Follow(_averagePolicy, _policy.Values, settings.AveragingRateAt(step));
        Exploration = Exploration.After(
            boxEntropy.mean().ToDouble(),
            choiceEntropy.mean().ToDouble(),
            batch,
            settings,
            step
        );
    }

    /// <summary>
    /// A stand-in whose gradient is that of the expected utility over one factor: exactly, or from draws that are
    /// judged against each other.
    /// </summary>
    private Tensor FactorUtility(
        QBatch batch,
        TorchActionPolicy policy,
        Factor factor,
        Func<Tensor, Tensor> utilityWith
    )
    {
        var logProbabilities = policy.LogProbabilities(factor);
        if (factor.Choices <= Recipe.MostCandidates)
        {
            var choices = eye(factor.Choices, device: device).unbind(0);
            var all = stack(choices.Select(choice => utilityWith(choice.expand(settings.BatchSize, -1))), dim: 1);
            return (logProbabilities.exp() * Advantages(all)).sum(1);
        }

        Tensor[] draws =
        [
            .. Rows(batch.CandidateUniforms).unbind(1).Select(uniforms => policy.DrawChoice(factor, uniforms)),
        ];
        var utilities = stack(draws.Select(utilityWith), dim: 1);
        var drawnLogProbabilities = stack(draws.Select(draw => (draw * logProbabilities).sum(1)), dim: 1);
        return (drawnLogProbabilities * Advantages(utilities)).sum(1) / (draws.Length - 1);
    }

    /// <summary>(σ⁺ φ⁺(u⁺) − σ⁻ φ⁻(u⁻)) / σ_max, which moves no parameter of the critic.</summary>
    private Tensor Utility(Critic critic, QBatch batch, Tensor s, Tensor[] actionParts)
    {
        var frozen = Array.ConvertAll(critic.Network.Values, value => value.detach());
        return (UtilityWeights(batch) * UtilityOf(Value(s, cat(actionParts, dim: 1), frozen), batch)).sum(1);
    }

    private Tensor UtilityWeights(QBatch batch) =>
        Tensors.From([settings.UtilityWeight(0, batch), settings.UtilityWeight(1, batch)], [2], device);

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

    private TorchActionPolicy Policy(Tensor s, QBatch batch, Matrix forbidden) =>
        new(
            Tensors.Perceptron(s, _policy.Values, layerNorm: true),
            settings.Actions,
            batch.IsMasked ? Rows(forbidden) : null
        );

    private Tensor Rows(Matrix matrix) => Tensors.Transposed(matrix, device);

    private sealed class Critic(CriticState state, Device device) : IDisposable
    {
        public TorchAdamW Network { get; } = new(state.Network, device);

        public Tensor[] Target { get; } = Tensors.Like(state.Network.Parameters, state.Target, device);

        public bool IsFinite => Network.IsFinite && Target.All(tensor => tensor.IsAllFinite());

        public CriticState Export() => new(Network.Export(), Array.ConvertAll(Target, Tensors.ToFloats));

        public void Dispose()
        {
            Network.Dispose();
            Array.ForEach(Target, tensor => tensor.Dispose());
        }
    }
}
