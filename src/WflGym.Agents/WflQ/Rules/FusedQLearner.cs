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
/// The wfl-q rule, with gradients derived by hand. It allocates nothing. A critic has an output for each sign, a
/// magnitude u in units of that sign's σ. Samples lie along the vector lanes.
/// </summary>
internal sealed unsafe class FusedQLearner<T> : IQLearner
    where T : struct, ILanes<T>
{
    private readonly QSettings _settings;
    private readonly FusedCritic<T>[] _critics;
    private readonly Network<T> _policy;
    private readonly AdamW<T> _policyWeights;
    private readonly Weights _averageWeights;
    private readonly SquashedGaussianHead<T> _gaussian;
    private readonly CategoricalHead<T>[] _factors;
    private readonly SideBySide? _threads;
    private readonly Action[] _nextValueJobs;
    private readonly Action[] _updateJobs;
    private readonly long _decayStart;

    // The shares, 1 / batch size, are zero in the padding and so keep it out of every gradient.
    private readonly Matrix _shares;
    private readonly Matrix _levelledShares;
    private readonly Matrix _targets;
    private readonly Matrix _actions;
    private readonly Matrix _actionGradient;
    private readonly Matrix _utilities;
    private readonly Matrix _single;

    private QBatch _batch = null!;
    private long _updates;

    public FusedQLearner(QSettings settings, QLearnerParameters state)
    {
        _settings = settings;
        Exploration = state.Exploration;
        _updates = state.Updates;
        _decayStart = state.DecayStart;
        var shared = settings.LearnsOnTwoThreads ? null : new Workspace(Matrix.Pad(settings.BatchSize));
        _critics = [.. state.Critics.Select(critic => new FusedCritic<T>(settings, critic, shared))];
        _policy = new(settings.Policy, new Matrix(settings.ObservationSize, settings.BatchSize));
        _policyWeights = new(state.Policy);
        _averageWeights = Weights.Of(state.AveragePolicy);
        _threads = settings.LearnsOnTwoThreads ? new SideBySide() : null;
        _nextValueJobs = [.. _critics.Select(critic => (Action)(() => ComputeNextValues(critic)))];
        _updateJobs = [.. _critics.Select(critic => (Action)(() => UpdateCritic(critic)))];

        int continuous = settings.Actions.Continuous;
        _gaussian = new(continuous, _policy.Output, _policy.OutputGradient);
        _factors = [.. settings.Actions.Factors.Select(HeadOf)];

        _shares = new Matrix(1, settings.BatchSize);
        _shares.Row(0).Fill(1f / settings.BatchSize);
        _levelledShares = new Matrix(1, settings.BatchSize);
        _targets = new Matrix(2, settings.BatchSize);
        _actions = new Matrix(settings.Actions.Width, settings.BatchSize);
        _actionGradient = new Matrix(continuous, settings.BatchSize);
        _utilities = new Matrix(Recipe.MostCandidates, settings.BatchSize);
        _single = new Matrix(1, settings.ObservationSize);

        CategoricalHead<T> HeadOf(Factor factor) =>
            new(factor.Choices, (2 * continuous) + factor.Offset, _policy.Output, _policy.OutputGradient);
    }

    public bool IsFinite => _policyWeights.IsFinite && Array.TrueForAll(_critics, critic => critic.IsFinite);

    public Exploration Exploration { get; private set; }

    private int Columns => _shares.Stride;

    private double Rate => _settings.RateAt(_updates - _decayStart);

    [MethodImpl(Compile.Apart)]
    public QSummary Update(QBatch batch)
    {
        _batch = batch;
        _updates++;
        DrawNextActions();
        ForEachCritic(_nextValueJobs);
        ComputeTargets();
        ForEachCritic(_updateJobs);
        if (_updates % _settings.PolicyDelay == 0)
        {
            UpdatePolicy(_updates / _settings.PolicyDelay);
        }

        return _critics[0].Summary;
    }

    [MethodImpl(Compile.Apart)]
    public void Evaluate(ReadOnlySpan<float> features, bool averaged, Span<float> outputs)
    {
        features.CopyTo(_single.Elements);
        var weights = averaged ? _averageWeights : _policyWeights.Values;
        new Span<float>(_policy.EvaluateOne(weights, _single.Data), outputs.Length).CopyTo(outputs);
    }

    public QLearnerParameters Export() =>
        new(
            [.. _critics.Select(critic => critic.Export())],
            _policyWeights.Export(),
            _averageWeights.Export(),
            Exploration,
            _updates
        )
        {
            DecayStart = _decayStart,
        };

    public IReadOnlyDictionary<string, float[]> ExportGradients() =>
        _critics
            .SelectMany(critic => critic.Weights.ExportGradients())
            .Concat(_policyWeights.ExportGradients())
            .ToDictionary();

    public void Dispose() { }

    [MethodImpl(Compile.Apart)]
    private void ForEachCritic(Action[] jobs)
    {
        if (_threads is not null && _batch.Critics == 2)
        {
            _threads.Run(jobs[0], jobs[1]);
            return;
        }

        foreach (var job in jobs.AsSpan(0, _batch.Critics))
        {
            job();
        }
    }

    [MethodImpl(Compile.Apart)]
    private void DrawNextActions()
    {
        _batch.NextObservations.Elements.CopyTo(_policy.Input.Elements);
        _policy.Evaluate(_policyWeights.Values, Columns);
        DrawActions(_batch.NextNoise, _batch.NextForbidden);
    }

    [MethodImpl(Compile.Apart)]
    private void ComputeNextValues(FusedCritic<T> critic)
    {
        critic.SetInput(_batch.NextObservations, _actions);
        critic.Network.Evaluate(critic.Target, Columns);
        for (int sign = 0; sign < 2; sign++)
        {
            for (int i = 0; i < Columns; i += T.Count)
            {
                T.Store(critic.Value(sign, i, out _), critic.NextValues[sign] + i);
            }
        }
    }

    // y = (1 − γ) Σ γᵏ |rₖ| / σ + γⁿ u_target(s′, a′), n steps on. Termination drops the second term. Of two critics,
    // the one that expects less has the share `pessimism`, in both signs.
    [MethodImpl(Compile.Apart)]
    private void ComputeTargets()
    {
        var first = _critics[0].NextValues;
        var second = _critics[_batch.Critics - 1].NextValues;
        float gamma = (float)_settings.Gamma;
        float rest = (float)(1 - _settings.Gamma);
        float pessimism = _settings.Pessimism(_batch);
        for (int i = 0; i < Columns; i += T.Count)
        {
            T plusGap = T.Load(second[0] + i) - T.Load(first[0] + i);
            T minusGap = T.Load(second[1] + i) - T.Load(first[1] + i);
            T gap = (plusGap * _settings.UtilityWeight(0, _batch)) + (minusGap * _settings.UtilityWeight(1, _batch));
            T secondShare = pessimism + T.WhereGreater(gap, default, 1 - (2 * pessimism));
            for (int sign = 0; sign < 2; sign++)
            {
                T next = T.MultiplyAdd(sign == 0 ? plusGap : minusGap, secondShare, T.Load(first[sign] + i));
                T future = next * T.Load(_batch.Continues.Data + i) * gamma;
                T.Store(T.MultiplyAdd(T.Load(_batch.Magnitudes[sign] + i), rest, future), _targets[sign] + i);
            }
        }
    }

    // A critic ascends (σ / σ_max) d ∇u, summed over the signs, where d = φ(y) − φ(u) is a constant.
    [MethodImpl(Compile.Apart)]
    private void UpdateCritic(FusedCritic<T> critic)
    {
        critic.SetInput(_batch.Observations, _batch.Actions);
        critic.Network.Forward(critic.Weights.Values);
        var plus = SetCriticGradient(critic, (int)Sign.Plus);
        var minus = SetCriticGradient(critic, (int)Sign.Minus);
        critic.Network.Backward(critic.Weights.Values, critic.Weights.Gradients);
        critic.Weights.Step(Rate, _settings.WeightDecay, _updates);
        critic.Target.Follow<T>(critic.Weights.Values, _settings.TargetRate);
        critic.Summary = new(plus.Value, minus.Value, plus.Weight, minus.Weight);
    }

    // Returns the means of u and |d|.
    [MethodImpl(Compile.Apart)]
    private (float Value, float Weight) SetCriticGradient(FusedCritic<T> critic, int sign)
    {
        T values = default;
        T weights = default;
        for (int i = 0; i < Columns; i += T.Count)
        {
            T share = T.Load(_shares.Data + i);
            T u = critic.Value(sign, i, out T slope);
            T d = _batch.Utilities[sign].Difference(T.Load(_targets[sign] + i), u);

            T gradient = share * -_batch.SignWeights[sign] * d * slope;
            T.Store(LaneMath<T>.Flush(gradient), critic.Network.OutputGradient[sign] + i);
            values = T.MultiplyAdd(share, u, values);
            weights = T.MultiplyAdd(share, T.Abs(d), weights);
        }

        return (RowKernels<T>.Sum(values), RowKernels<T>.Sum(weights));
    }

    // The policy ascends the utility (σ⁺ φ⁺(u⁺) − σ⁻ φ⁻(u⁻)) / σ_max of its own action, plus (1 − γ) α H. The critics
    // take turns to judge it, which follows their mean at the cost of one.
    [MethodImpl(Compile.Apart)]
    private void UpdatePolicy(long step)
    {
        var critic = _critics[step % _batch.Critics];
        _batch.Observations.Elements.CopyTo(_policy.Input.Elements);
        _policy.Forward(_policyWeights.Values);
        DrawActions(_batch.OwnNoise, _batch.Forbidden);
        double boxEntropy = _settings.Actions.Continuous > 0 ? SetBoxGradient(critic) : 0;
        double choiceEntropy = 0;
        for (int factor = 0; factor < _factors.Length; factor++)
        {
            choiceEntropy += SetFactorGradient(critic, factor);
        }

        _policy.Backward(_policyWeights.Values, _policyWeights.Gradients);
        _policyWeights.Step(Rate, _settings.WeightDecay, step);
        _averageWeights.Follow<T>(_policyWeights.Values, _settings.AveragingRateAt(step));
        Exploration = Exploration.After(boxEntropy, choiceEntropy, _batch, _settings, step);
    }

    // For the Box elements, the utility's gradient passes through the critic's input. Returns their entropy.
    [MethodImpl(Compile.Apart)]
    private float SetBoxGradient(FusedCritic<T> critic)
    {
        critic.SetInput(_batch.Observations, _actions);
        critic.Network.Forward(critic.Weights.Values);
        for (int sign = 0; sign < 2; sign++)
        {
            float lossWeight = -_settings.UtilityWeight(sign, _batch);
            for (int i = 0; i < Columns; i += T.Count)
            {
                T marginal = _batch.Utilities[sign].Slope(critic.Value(sign, i, out T slope));
                T gradient = T.Load(_shares.Data + i) * lossWeight * marginal * slope;
                T.Store(LaneMath<T>.Flush(gradient), critic.Network.OutputGradient[sign] + i);
            }
        }

        critic.Network.Backward(critic.Weights.Values, gradients: null);
        critic.Network.InputGradient(critic.Weights.Values, _settings.ObservationSize, _actionGradient);
        _gaussian.SetGradient(_actionGradient, EntropyWeight(Exploration.Box), _shares);
        return _gaussian.Entropy(_batch.OwnNoise.Normals, _shares);
    }

    // For a factor, the critic judges candidates, while the rest of the action stays as drawn. Returns its entropy.
    [MethodImpl(Compile.Apart)]
    private float SetFactorGradient(FusedCritic<T> critic, int factor)
    {
        var head = _factors[factor];
        int choices = _settings.Actions.Factors[factor].Choices;
        float* group = GroupOf(factor);
        float entropy = head.SetEntropyGradient(EntropyWeight(Exploration.Choice), _shares);
        if (_batch.IsMasked)
        {
            head.AddForbiddenGradient(Recipe.ForbiddenWeight, _shares);
        }

        if (choices <= Recipe.MostCandidates)
        {
            for (int choice = 0; choice < choices; choice++)
            {
                new Span<float>(group, choices * Columns).Clear();
                new Span<float>(group + (choice * Columns), Columns).Fill(1);
                Judge(critic, _utilities[choice]);
            }

            head.AddExactGradient(_utilities, LevelledShares(choices));
        }
        else
        {
            for (int draw = 0; draw < Recipe.MostCandidates; draw++)
            {
                head.Sample(_batch.CandidateUniforms[draw], group);
                Judge(critic, _utilities[draw]);
            }

            head.AddSampledGradient(_batch.CandidateUniforms, _utilities, LevelledShares(Recipe.MostCandidates));
        }

        head.Sample(_batch.OwnNoise.Uniforms[factor], group);
        return entropy;
    }

    // Where a choice hardly matters, as while a pole is upright, the policy would drift. So small spreads count for
    // more.
    [MethodImpl(Compile.Apart)]
    private Matrix LevelledShares(int candidates)
    {
        for (int i = 0; i < Columns; i += T.Count)
        {
            T best = T.Load(_utilities.Data + i);
            T worst = best;
            for (int candidate = 1; candidate < candidates; candidate++)
            {
                best = T.Max(best, T.Load(_utilities[candidate] + i));
                worst = T.Min(worst, T.Load(_utilities[candidate] + i));
            }

            T gain = T.ReciprocalSqrt(best - worst + Recipe.LeastSpread) * Recipe.AdvantageGain;
            T.Store(T.Load(_shares.Data + i) * gain, _levelledShares.Data + i);
        }

        return _levelledShares;
    }

    // Writes the utility of the drawn actions.
    [MethodImpl(Compile.Apart)]
    private void Judge(FusedCritic<T> critic, float* utilities)
    {
        critic.SetInput(_batch.Observations, _actions);
        critic.Network.Evaluate(critic.Weights.Values, Columns);
        for (int i = 0; i < Columns; i += T.Count)
        {
            T plus = _batch.Utilities[0].Of(critic.Value(0, i, out _)) * _settings.UtilityWeight(0, _batch);
            T minus = _batch.Utilities[1].Of(critic.Value(1, i, out _)) * _settings.UtilityWeight(1, _batch);
            T.Store(plus + minus, utilities + i);
        }
    }

    [MethodImpl(Compile.Inline)]
    private float EntropyWeight(Temperature temperature) => (float)((1 - _settings.Gamma) * temperature.Value);

    // Draws from the policy's present outputs, among the choices that are not forbidden.
    [MethodImpl(Compile.Apart)]
    private void DrawActions(ActionNoise noise, Matrix forbidden)
    {
        _gaussian.Sample(noise.Normals, _actions);
        for (int factor = 0; factor < _factors.Length; factor++)
        {
            _factors[factor].Prepare(_batch.IsMasked ? forbidden[_settings.Actions.Factors[factor].Offset] : null);
            _factors[factor].Sample(noise.Uniforms[factor], GroupOf(factor));
        }
    }

    [MethodImpl(Compile.Inline)]
    private float* GroupOf(int factor) =>
        _actions[_settings.Actions.Continuous + _settings.Actions.Factors[factor].Offset];
}
