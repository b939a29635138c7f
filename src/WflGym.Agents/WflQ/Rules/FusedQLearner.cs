using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;
using WflGym.Learning.Features;
using WflGym.Learning.Heads;
using WflGym.Learning.Kernels;
using WflGym.Learning.Networks;
using WflGym.Learning.Optimisers;

namespace WflGym.Agents.WflQ.Rules;

/// <summary>
/// The wfl-q rule, with gradients derived by hand. It allocates nothing. The critic has an output for each sign, a
/// magnitude u in units of that sign's σ. Samples lie along the vector lanes.
/// </summary>
internal sealed unsafe class FusedQLearner<T> : IQLearner
    where T : struct, ILanes<T>
{
    private readonly QSettings _settings;
    private readonly Network<T> _critic;
    private readonly Network<T> _policy;
    private readonly AdamW<T> _criticWeights;
    private readonly AdamW<T> _policyWeights;
    private readonly Weights _targetWeights;
    private readonly SquashedGaussianHead<T> _gaussian;
    private readonly CategoricalHead<T>[] _factors;

    // The shares, 1 / batch size, are zero in the padding and so keep it out of every gradient.
    private readonly Matrix _shares;
    private readonly Matrix _levelledShares;
    private readonly Matrix _targets;
    private readonly Matrix _actionGradient;
    private readonly Matrix _worths;
    private readonly Matrix _single;

    private long _updates;

    public FusedQLearner(QSettings settings, QLearnerState state)
    {
        _settings = settings;
        Exploration = state.Exploration;
        _updates = state.Updates;
        _critic = new(settings.Critic, new Matrix(settings.Critic.Inputs, settings.BatchSize));
        _policy = new(settings.Policy, new Matrix(settings.ObservationSize, settings.BatchSize));
        _criticWeights = new(state.Critic);
        _policyWeights = new(state.Policy);
        _targetWeights = Weights.Of(state.Target);

        int continuous = settings.Actions.Continuous;
        _gaussian = new(continuous, _policy.Output, _policy.OutputGradient);
        _factors = [.. settings.Actions.Factors.Select(HeadOf)];

        _shares = new Matrix(1, settings.BatchSize);
        _shares.Row(0).Fill(1f / settings.BatchSize);
        _levelledShares = new Matrix(1, settings.BatchSize);
        _targets = new Matrix(2, settings.BatchSize);
        _actionGradient = new Matrix(continuous, settings.BatchSize);
        _worths = new Matrix(Recipe.MostCandidates, settings.BatchSize);
        _single = new Matrix(1, settings.ObservationSize);

        CategoricalHead<T> HeadOf(Factor factor) =>
            new(factor.Choices, (2 * continuous) + factor.Offset, _policy.Output, _policy.OutputGradient);
    }

    public bool IsFinite => _criticWeights.IsFinite && _policyWeights.IsFinite && _targetWeights.IsFinite;

    public Exploration Exploration { get; private set; }

    private int Columns => _shares.Stride;

    private double Rate => _settings.RateAt(_updates);

    [MethodImpl(Compile.Apart)]
    public QSummary Update(QBatch batch)
    {
        _updates++;
        ComputeTargets(batch);
        var summary = UpdateCritic(batch);
        if (_updates % Recipe.PolicyPeriod == 0)
        {
            UpdatePolicy(batch, _updates / Recipe.PolicyPeriod);
        }

        return summary;
    }

    [MethodImpl(Compile.Apart)]
    public void Evaluate(ReadOnlySpan<float> features, Span<float> outputs)
    {
        features.CopyTo(_single.Elements);
        new Span<float>(_policy.EvaluateOne(_policyWeights.Values, _single.Data), outputs.Length).CopyTo(outputs);
    }

    public QLearnerState Export() =>
        new(_criticWeights.Export(), _targetWeights.Export(), _policyWeights.Export(), Exploration, _updates);

    public IReadOnlyDictionary<string, float[]> ExportGradients() =>
        _criticWeights.ExportGradients().Concat(_policyWeights.ExportGradients()).ToDictionary();

    public void Dispose() { }

    // y = (1 − γ) |r| / σ + γ u_target(s′, a′), with a′ drawn from the policy. Termination drops the second term.
    [MethodImpl(Compile.Apart)]
    private void ComputeTargets(QBatch batch)
    {
        PlaceStates(batch.NextObservations);
        _policy.Evaluate(_policyWeights.Values, Columns);
        DrawActions(batch.NextNoise);
        _critic.Evaluate(_targetWeights, Columns);

        float gamma = (float)_settings.Gamma;
        float rest = (float)(1 - _settings.Gamma);
        for (int sign = 0; sign < 2; sign++)
        {
            for (int i = 0; i < Columns; i += T.Count)
            {
                T future = Value(sign, i, out _) * T.Load(batch.Continues.Data + i) * gamma;
                T.Store(T.MultiplyAdd(T.Load(batch.Magnitudes[sign] + i), rest, future), _targets[sign] + i);
            }
        }
    }

    // The critic ascends (σ / σ_max) d ∇u, summed over the signs, where d = φ(y) − φ(u) is a constant.
    [MethodImpl(Compile.Apart)]
    private QSummary UpdateCritic(QBatch batch)
    {
        batch.Observations.Elements.CopyTo(_critic.Input.Elements);
        batch.Actions.Elements.CopyTo(_critic.Input.Elements[batch.Observations.Elements.Length..]);
        _critic.Forward(_criticWeights.Values);
        var plus = SetCriticGradient(batch, (int)Sign.Plus);
        var minus = SetCriticGradient(batch, (int)Sign.Minus);
        _critic.Backward(_criticWeights.Values, _criticWeights.Gradients);
        _criticWeights.Step(Rate, _settings.WeightDecay, _updates);
        _targetWeights.Follow<T>(_criticWeights.Values, _settings.TargetRate);
        return new(plus.Value, minus.Value, plus.Weight, minus.Weight);
    }

    // Returns the means of u and |d|.
    [MethodImpl(Compile.Apart)]
    private (float Value, float Weight) SetCriticGradient(QBatch batch, int sign)
    {
        T values = default;
        T weights = default;
        for (int i = 0; i < Columns; i += T.Count)
        {
            T share = T.Load(_shares.Data + i);
            T u = Value(sign, i, out T slope);
            T d = _settings.Sensations[sign].Difference(T.Load(_targets[sign] + i), u);

            T.Store(LaneMath<T>.Flush(share * -batch.SignWeights[sign] * d * slope), _critic.OutputGradient[sign] + i);
            values = T.MultiplyAdd(share, u, values);
            weights = T.MultiplyAdd(share, T.Abs(d), weights);
        }

        return (RowKernels<T>.Sum(values), RowKernels<T>.Sum(weights));
    }

    // The policy ascends the worth (σ⁺ φ⁺(u⁺) − σ⁻ φ⁻(u⁻)) / σ_max of its own action, plus (1 − γ) α H.
    [MethodImpl(Compile.Apart)]
    private void UpdatePolicy(QBatch batch, long step)
    {
        PlaceStates(batch.Observations);
        _policy.Forward(_policyWeights.Values);
        DrawActions(batch.OwnNoise);
        double boxEntropy = _settings.Actions.Continuous > 0 ? SetBoxGradient(batch) : 0;
        double choiceEntropy = 0;
        for (int factor = 0; factor < _factors.Length; factor++)
        {
            choiceEntropy += SetFactorGradient(batch, factor);
        }

        _policy.Backward(_policyWeights.Values, _policyWeights.Gradients);
        _policyWeights.Step(Rate, _settings.WeightDecay, step);
        Exploration = Exploration.After(boxEntropy, choiceEntropy, _settings, step);
    }

    // For the Box elements, the worth's gradient passes through the critic's input. Returns their entropy.
    [MethodImpl(Compile.Apart)]
    private float SetBoxGradient(QBatch batch)
    {
        _critic.Forward(_criticWeights.Values);
        for (int sign = 0; sign < 2; sign++)
        {
            float lossWeight = -_settings.WorthWeight(sign, batch);
            for (int i = 0; i < Columns; i += T.Count)
            {
                T felt = _settings.Sensations[sign].Slope(Value(sign, i, out T slope));
                T gradient = T.Load(_shares.Data + i) * lossWeight * felt * slope;
                T.Store(LaneMath<T>.Flush(gradient), _critic.OutputGradient[sign] + i);
            }
        }

        _critic.Backward(_criticWeights.Values, gradients: null);
        _critic.InputGradient(_criticWeights.Values, _settings.ObservationSize, _actionGradient);
        _gaussian.SetGradient(_actionGradient, EntropyWeight(Exploration.Box), _shares);
        return _gaussian.Entropy(batch.OwnNoise.Normals, _shares);
    }

    // For a factor, the critic judges candidates, while the rest of the action stays as drawn. Returns its entropy.
    [MethodImpl(Compile.Apart)]
    private float SetFactorGradient(QBatch batch, int factor)
    {
        var head = _factors[factor];
        int choices = _settings.Actions.Factors[factor].Choices;
        float* group = GroupOf(factor);
        float entropy = head.SetEntropyGradient(EntropyWeight(Exploration.Choice), _shares);
        if (choices <= Recipe.MostCandidates)
        {
            for (int choice = 0; choice < choices; choice++)
            {
                new Span<float>(group, choices * Columns).Clear();
                new Span<float>(group + (choice * Columns), Columns).Fill(1);
                Judge(batch, _worths[choice]);
            }

            head.AddExactGradient(_worths, LevelledShares(choices));
        }
        else
        {
            for (int draw = 0; draw < Recipe.MostCandidates; draw++)
            {
                head.Sample(batch.CandidateUniforms[draw], group);
                Judge(batch, _worths[draw]);
            }

            head.AddSampledGradient(batch.CandidateUniforms, _worths, LevelledShares(Recipe.MostCandidates));
        }

        head.Sample(batch.OwnNoise.Uniforms[factor], group);
        return entropy;
    }

    // Where a choice hardly matters, as while a pole is upright, the policy would drift. So small spreads count for
    // more.
    [MethodImpl(Compile.Apart)]
    private Matrix LevelledShares(int candidates)
    {
        for (int i = 0; i < Columns; i += T.Count)
        {
            T best = T.Load(_worths.Data + i);
            T worst = best;
            for (int candidate = 1; candidate < candidates; candidate++)
            {
                best = T.Max(best, T.Load(_worths[candidate] + i));
                worst = T.Min(worst, T.Load(_worths[candidate] + i));
            }

            T gain = T.ReciprocalSqrt(best - worst + Recipe.LeastSpread) * Recipe.AdvantageGain;
            T.Store(T.Load(_shares.Data + i) * gain, _levelledShares.Data + i);
        }

        return _levelledShares;
    }

    // Writes the worth of the actions at the critic's input.
    [MethodImpl(Compile.Apart)]
    private void Judge(QBatch batch, float* worths)
    {
        _critic.Evaluate(_criticWeights.Values, Columns);
        for (int i = 0; i < Columns; i += T.Count)
        {
            T plus = _settings.Sensations[0].Of(Value(0, i, out _)) * _settings.WorthWeight(0, batch);
            T minus = _settings.Sensations[1].Of(Value(1, i, out _)) * _settings.WorthWeight(1, batch);
            T.Store(plus + minus, worths + i);
        }
    }

    // u = softplus(output − 2.25), and its derivative.
    [MethodImpl(Compile.Inline)]
    private T Value(int sign, int column, out T slope) =>
        QuickMath<T>.Softplus(T.Load(_critic.Output[sign] + column) - Recipe.ValueShift, out slope);

    [MethodImpl(Compile.Inline)]
    private float EntropyWeight(Temperature temperature) => (float)((1 - _settings.Gamma) * temperature.Value);

    [MethodImpl(Compile.Inline)]
    private void PlaceStates(Matrix states)
    {
        states.Elements.CopyTo(_policy.Input.Elements);
        states.Elements.CopyTo(_critic.Input.Elements);
    }

    // Draws from the policy's present outputs, into the critic's input.
    [MethodImpl(Compile.Apart)]
    private void DrawActions(ActionNoise noise)
    {
        _gaussian.Sample(noise.Normals, _critic.Input, _settings.ObservationSize);
        for (int factor = 0; factor < _factors.Length; factor++)
        {
            _factors[factor].Prepare();
            _factors[factor].Sample(noise.Uniforms[factor], GroupOf(factor));
        }
    }

    [MethodImpl(Compile.Inline)]
    private float* GroupOf(int factor) =>
        _critic.Input[
            _settings.ObservationSize + _settings.Actions.Continuous + _settings.Actions.Factors[factor].Offset
        ];
}
