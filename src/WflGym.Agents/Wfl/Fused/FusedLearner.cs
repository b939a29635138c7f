using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Rules;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Heads;
using WflGym.Learning.Kernels;
using WflGym.Learning.Networks;

namespace WflGym.Agents.Wfl.Fused;

/// <summary>
/// The WFL update of one sign, with gradients derived by hand. It allocates nothing. Samples lie along the vector
/// lanes: the networks' input holds the batch's states s in its first <c>_width</c> columns, and with L2C2 their
/// neighbours n in as many more.
/// </summary>
internal sealed unsafe class FusedLearner<T> : ILearner
    where T : struct, ILanes<T>
{
    private readonly WflSettings _settings;
    private readonly Sign _sign;
    private readonly int _width;
    private readonly Network<T> _critic;
    private readonly Network<T> _policy;
    private readonly TrainedWeights<T> _criticWeights;
    private readonly TrainedWeights<T> _policyWeights;
    private readonly StudentTHead<T> _head;
    private readonly StudentTHead<T>.Density[] _densities;
    private readonly Matrix _input;
    private readonly Matrix _single;
    private readonly Matrix _probes;

    // One value for each transition. The shares, 1 / batch size, are zero in the padding and so keep it out of every
    // gradient.
    private readonly Matrix _shares;
    private readonly Matrix _gains;
    private readonly Matrix _targets;
    private readonly Matrix _weights;
    private readonly Matrix _ratios;
    private readonly Matrix _pulls;
    private readonly Matrix _values;
    private readonly Matrix _valueSlopes;
    private PpoRpe _threshold;
    private long _updates;

    public FusedLearner(WflSettings settings, Sign sign, LearnerParameters state)
    {
        _settings = settings;
        _sign = sign;
        _threshold = state.Threshold;
        _updates = state.Updates;
        _width = Matrix.Pad(settings.BatchSize);
        _input = new Matrix(settings.ObservationSize, settings.L2C2 ? 2 * _width : _width);
        _single = new Matrix(1, settings.ObservationSize);

        var workspace = new Workspace(_input.Stride);
        _critic = new(settings.Critic, _input, workspace);
        _policy = new(settings.Policy, _input, workspace);
        _criticWeights = new(settings, state.Critic);
        _policyWeights = new(settings, state.Policy);
        _head = new(settings.ActionSize, settings.MinimumScale, _policy.Output, _policy.OutputGradient);
        _densities = new StudentTHead<T>.Density[_width / T.Count];
        _probes = new Matrix(settings.ActionSize, _width);

        _shares = new Matrix(1, _width);
        _shares.Elements[..settings.BatchSize].Fill(1f / settings.BatchSize);
        _gains = new Matrix(1, _width);
        _targets = new Matrix(1, _width);
        _weights = new Matrix(1, _width);
        _ratios = new Matrix(1, _width);
        _pulls = new Matrix(1, _width);
        _values = new Matrix(1, _input.Stride);
        _valueSlopes = new Matrix(1, _input.Stride);
    }

    public bool IsFinite => _criticWeights.IsFinite && _policyWeights.IsFinite;

    public UpdateSummary Update(Batch batch, WeberFechner law)
    {
        _updates++;
        ComputeTargets(batch);
        PlaceStates(batch);

        _critic.Forward(_criticWeights.Values);
        ComputeUpdateWeights(law);
        SetCriticGradient();
        Descend(_critic, _criticWeights);

        _policy.Forward(_policyWeights.Values);
        _head.Prepare();
        AddActorGradient(batch);
        if (_settings.L2C2)
        {
            AddPolicySmoothing(batch);
        }

        Descend(_policy, _policyWeights);
        return Summarise();
    }

    [MethodImpl(Compile.Apart)]
    public void Evaluate(ReadOnlySpan<float> observations, Span<float> outputs)
    {
        int inputs = _settings.ObservationSize;
        int actions = _settings.ActionSize;
        while (!observations.IsEmpty)
        {
            observations[..inputs].CopyTo(_single.Elements);
            float value = *_critic.EvaluateOne(_criticWeights.Values, _single.Data);
            outputs[0] = _settings.HasLinearValues ? value : Softplus(value);
            float* policy = _policy.EvaluateOne(_policyWeights.Values, _single.Data);
            for (int i = 0; i < actions; i++)
            {
                outputs[1 + i] = policy[i];
                outputs[1 + actions + i] = Softplus(policy[actions + i]) + _settings.MinimumScale;
            }

            outputs[1 + (2 * actions)] = Softplus(policy[2 * actions]) + StudentT.LeastDegrees;
            observations = observations[inputs..];
            outputs = outputs[_settings.EvaluationSize..];
        }

        static float Softplus(float x) => (float)(Math.Max(x, 0) + Math.Log(1 + Math.Exp(-Math.Abs(x))));
    }

    public LearnerParameters Export() => new(_criticWeights.Export(), _policyWeights.Export(), _threshold, _updates);

    public IReadOnlyDictionary<string, float[]> ExportGradients() =>
        _criticWeights.ExportGradients().Concat(_policyWeights.ExportGradients()).ToDictionary();

    public void Dispose() { }

    private void Descend(Network<T> network, TrainedWeights<T> weights)
    {
        network.Backward(weights.Values, weights.Gradients);
        weights.Step(_updates);
    }

    // U for the lanes from a column on, and its slope by the critic's output.
    [MethodImpl(Compile.Inline)]
    private T ValueAt(int column, out T slope)
    {
        T output = T.Load(_critic.Output.Data + column);
        if (!_settings.HasLinearValues)
        {
            return LaneMath<T>.Softplus(output, out slope);
        }

        slope = 1f;
        return output;
    }

    // Q = (1 − γ)|r| + γ U_target(s′).
    [MethodImpl(Compile.Apart)]
    private void ComputeTargets(Batch batch)
    {
        for (int row = 0; row < _input.Rows; row++)
        {
            new Span<float>(batch.NextObservations[row], _width).CopyTo(_input.Row(row));
        }

        _critic.Evaluate(_criticWeights.Target, _width);
        for (int i = 0; i < _width; i += T.Count)
        {
            T next = ValueAt(i, out _) * T.Load(batch.Continues.Data + i);
            T now = T.Load(batch.Magnitudes.Data + i) * (float)(1 - _settings.Gamma);
            T.Store(now + (next * (float)_settings.Gamma), _targets.Data + i);
        }
    }

    // s, and for L2C2 n = s + u ⊙ (s′ − s) with its gain.
    [MethodImpl(Compile.Apart)]
    private void PlaceStates(Batch batch)
    {
        for (int i = 0; i < _width; i += T.Count)
        {
            T furthest = default;
            for (int row = 0; row < _input.Rows; row++)
            {
                T state = T.Load(batch.Observations[row] + i);
                T.Store(state, _input[row] + i);
                if (_settings.L2C2)
                {
                    T offset = T.Load(batch.Offsets[row] + i);
                    T change = T.Load(batch.NextObservations[row] + i) - state;
                    T.Store(T.MultiplyAdd(offset, change, state), _input[row] + _width + i);
                    furthest = T.Max(furthest, T.Abs(offset));
                }
            }

            T.Store(T.Load(_shares.Data + i) * L2C2.Softening / (furthest + L2C2.Softening), _gains.Data + i);
        }
    }

    // U, and the paper's d.
    [MethodImpl(Compile.Apart)]
    private void ComputeUpdateWeights(WeberFechner law)
    {
        for (int i = 0; i < _input.Stride; i += T.Count)
        {
            T.Store(ValueAt(i, out T slope), _values.Data + i);
            T.Store(slope, _valueSlopes.Data + i);
        }

        for (int i = 0; i < _settings.BatchSize; i++)
        {
            _weights.Data[i] = (float)law.UpdateWeight(_targets.Data[i], _values.Data[i]);
        }
    }

    // The loss is −d U(s) + 0.1 gain (U(s) − U(n))² / 2.
    [MethodImpl(Compile.Apart)]
    private void SetCriticGradient()
    {
        float* gradient = _critic.OutputGradient.Data;
        float* values = _values.Data;
        float* slopes = _valueSlopes.Data;
        for (int s = 0; s < _width; s += T.Count)
        {
            T smoothing = default;
            if (_settings.L2C2)
            {
                int n = _width + s;
                smoothing = T.Load(_gains.Data + s) * L2C2.CriticWeight * (T.Load(values + s) - T.Load(values + n));
                T.Store(LaneMath<T>.Flush((0f - smoothing) * T.Load(slopes + n)), gradient + n);
            }

            T pull = T.Load(_weights.Data + s) * T.Load(_shares.Data + s);
            T.Store(LaneMath<T>.Flush((smoothing - pull) * T.Load(slopes + s)), gradient + s);
        }
    }

    // The loss is −ρ A′ ln π(a | s), where A = ±d.
    [MethodImpl(Compile.Apart)]
    private void AddActorGradient(Batch batch)
    {
        for (int i = 0; i < _width; i += T.Count)
        {
            _densities[i / T.Count] = _head.Evaluate(i, batch.RawActions, i);
            T logRatio = _densities[i / T.Count].Log - T.Load(batch.LogBehaviour.Data + i);
            T.Store(LaneMath<T>.Exp(T.Min((float)PpoRpe.LargestLogRatio, logRatio)), _ratios.Data + i);
        }

        ComputePulls();
        for (int i = 0; i < _width; i += T.Count)
        {
            _head.AddGradient(_densities[i / T.Count], T.Load(_pulls.Data + i) * T.Load(_shares.Data + i));
        }
    }

    // −ρ A′, after adapting PPO-RPE's threshold to this batch.
    [MethodImpl(Compile.Apart)]
    private void ComputePulls()
    {
        float* ratios = _ratios.Data;
        double largest = 0;
        for (int i = 0; i < _settings.BatchSize; i++)
        {
            largest = double.MaxNative(largest, Math.Abs(PpoRpe.Deviation(ratios[i])));
        }

        _threshold = _settings.PpoRpe ? _threshold.After(largest) : _threshold;
        double threshold = _threshold.Threshold;
        for (int i = 0; i < _settings.BatchSize; i++)
        {
            double advantage = _sign.Factor() * _weights.Data[i];
            if (_settings.PpoRpe)
            {
                advantage = PpoRpe.Regularise(advantage, PpoRpe.Deviation(ratios[i]), threshold);
            }

            _pulls.Data[i] = (float)(-ratios[i] * advantage);
        }
    }

    // The gradient of gain · H²(p, q) is gain (1 − f)(∇ln p − f ∇ln q) / 2, at an action drawn from p = π(· | s), with
    // q = π(· | n) and f = √(q / p).
    [MethodImpl(Compile.Apart)]
    private void AddPolicySmoothing(Batch batch)
    {
        _head.Sample(batch.Normals, batch.SpreadSeeds, _probes);
        for (int i = 0; i < _width; i += T.Count)
        {
            var p = _head.Evaluate(i, _probes, i);
            var q = _head.Evaluate(_width + i, _probes, i);
            T root = T.Exp(T.Min(L2C2.LargestLogRoot, T.Max(L2C2.LeastLogRoot, (q.Log - p.Log) * 0.5f)));
            T weight = T.Load(_gains.Data + i) * (1f - root) * 0.5f;
            _head.AddGradient(p, weight);
            _head.AddGradient(q, (0f - weight) * root);
        }
    }

    [MethodImpl(Compile.Apart)]
    private UpdateSummary Summarise()
    {
        T value = default;
        T weight = default;
        T ratio = default;
        T scale = default;
        for (int i = 0; i < _width; i += T.Count)
        {
            T share = T.Load(_shares.Data + i);
            value += share * T.Load(_values.Data + i);
            weight += share * T.Abs(T.Load(_weights.Data + i));
            ratio += share * T.Load(_ratios.Data + i);
            scale += share * _head.MeanScale(i);
        }

        return new(
            RowKernels<T>.Sum(value),
            RowKernels<T>.Sum(weight),
            RowKernels<T>.Sum(ratio),
            RowKernels<T>.Sum(scale)
        );
    }
}
