using System.Runtime.CompilerServices;
using WflGym.Agents.Experience;
using WflGym.Agents.Fused.Kernels;
using WflGym.Agents.Learning;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Fused;

/// <summary>
/// The WFL update of one sign, with gradients derived by hand. It allocates nothing. Samples lie along the vector lanes: the networks'
/// input holds the batch's states s in its first <c>_width</c> columns, and with L2C2 their neighbours n in as many more.
/// </summary>
internal sealed unsafe class FusedLearner<T> : ILearner
    where T : struct, ILanes<T>
{
    private readonly WflSettings _settings;
    private readonly Sign _sign;
    private readonly int _width;
    private readonly FusedNetwork<T> _critic,
        _policy;
    private readonly PolicyHead<T> _head;
    private readonly Matrix _input,
        _single,
        _probes;

    // One value for each transition. The shares, 1 / batch size, are zero in the padding and so keep it out of every gradient.
    private readonly Matrix _shares,
        _gains,
        _targets,
        _weights,
        _ratios,
        _pulls,
        _values,
        _valueSlopes;
    private readonly PolicyHead<T>.Density[] _densities;
    private PpoRpe _threshold;
    private long _updates;

    public FusedLearner(WflSettings settings, Sign sign, LearnerState state)
    {
        (_settings, _sign, _threshold, _updates) = (settings, sign, state.Threshold, state.Updates);
        _width = Matrix.Pad(settings.BatchSize);
        _input = new Matrix(settings.ObservationSize, settings.L2C2 ? 2 * _width : _width);
        var workspace = new Workspace(_input.Stride);
        (_critic, _policy) = (
            new(settings, state.Critic, _input, workspace),
            new(settings, state.Policy, _input, workspace)
        );
        _head = new(settings.ActionSize, settings.MinimumScale, _policy.Output, _policy.OutputGradient);
        (_single, _probes) = (new Matrix(1, settings.ObservationSize), new Matrix(settings.ActionSize, _width));
        (_shares, _gains, _targets, _weights, _ratios) = (
            new(1, _width),
            new(1, _width),
            new(1, _width),
            new(1, _width),
            new(1, _width)
        );
        (_pulls, _values, _valueSlopes) = (new(1, _width), new(1, _input.Stride), new(1, _input.Stride));
        _densities = new PolicyHead<T>.Density[_width / T.Count];
        _shares.Elements[..settings.BatchSize].Fill(1f / settings.BatchSize);
    }

    public bool IsFinite =>
        Array.TrueForAll(_critic.Parameters, p => p.IsFinite) && Array.TrueForAll(_policy.Parameters, p => p.IsFinite);

    public UpdateSummary Update(Batch batch, WeberFechner law)
    {
        _updates++;
        ComputeTargets(batch);
        PlaceStates(batch);

        _critic.Forward(_input.Stride);
        ComputeUpdateWeights(law);
        SetCriticGradient();
        _critic.Descend(_updates);

        _policy.Forward(_input.Stride);
        _head.Prepare();
        AddActorGradient(batch);
        if (_settings.L2C2)
        {
            AddPolicySmoothing(batch);
        }

        _policy.Descend(_updates);
        return Summarise();
    }

    [MethodImpl(Compile.Apart)]
    public void Evaluate(ReadOnlySpan<float> observations, Span<float> outputs)
    {
        int inputs = _settings.ObservationSize,
            actions = _settings.ActionSize;
        for (; !observations.IsEmpty; observations = observations[inputs..], outputs = outputs[((2 * actions) + 2)..])
        {
            observations[..inputs].CopyTo(_single.Elements);
            outputs[0] = Softplus(*_critic.ForwardOne(_single.Data));
            float* policy = _policy.ForwardOne(_single.Data);
            for (int i = 0; i < actions; i++)
            {
                (outputs[1 + i], outputs[1 + actions + i]) = (
                    policy[i],
                    Softplus(policy[actions + i]) + _settings.MinimumScale
                );
            }

            outputs[1 + (2 * actions)] = Softplus(policy[2 * actions]) + StudentT.LeastDegrees;
        }

        static float Softplus(float x) => (float)(Math.Max(x, 0) + Math.Log(1 + Math.Exp(-Math.Abs(x))));
    }

    public LearnerState Export() =>
        new(
            [.. _critic.Parameters.Select(p => p.Export())],
            [.. _policy.Parameters.Select(p => p.Export())],
            _threshold,
            _updates
        );

    public IReadOnlyDictionary<string, float[]> ExportGradients() =>
        _critic.Parameters.Concat(_policy.Parameters).ToDictionary(p => p.Name, p => p.ExportGradient());

    public void Dispose() { }

    // Q = (1 − γ)|r| + γ U_target(s′).
    [MethodImpl(Compile.Apart)]
    private void ComputeTargets(Batch batch)
    {
        for (int row = 0; row < _input.Rows; row++)
        {
            new Span<float>(batch.NextObservations[row], _width).CopyTo(new Span<float>(_input[row], _width));
        }

        _critic.Forward(_width, useTarget: true);
        for (int i = 0; i < _width; i += T.Count)
        {
            T next = LaneMath<T>.Softplus(T.Load(_critic.Output.Data + i), out _) * T.Load(batch.Continues.Data + i);
            T.Store(
                (T.Load(batch.Magnitudes.Data + i) * (float)(1 - _settings.Gamma)) + (next * (float)_settings.Gamma),
                _targets.Data + i
            );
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
                T state = T.Load(batch.Observations[row] + i),
                    offset = T.Load(batch.Offsets[row] + i);
                T.Store(state, _input[row] + i);
                if (_settings.L2C2)
                {
                    T.Store(
                        T.MultiplyAdd(offset, T.Load(batch.NextObservations[row] + i) - state, state),
                        _input[row] + _width + i
                    );
                    furthest = T.Max(furthest, T.Abs(offset));
                }
            }

            T.Store(T.Load(_shares.Data + i) * L2C2.Softening / (furthest + L2C2.Softening), _gains.Data + i);
        }
    }

    // U = softplus(output), and the paper's d.
    [MethodImpl(Compile.Apart)]
    private void ComputeUpdateWeights(WeberFechner law)
    {
        for (int i = 0; i < _input.Stride; i += T.Count)
        {
            T.Store(LaneMath<T>.Softplus(T.Load(_critic.Output.Data + i), out T slope), _values.Data + i);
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
        float* gradient = _critic.OutputGradient.Data,
            values = _values.Data,
            slopes = _valueSlopes.Data;
        for (int s = 0, n = _width; s < _width; s += T.Count, n += T.Count)
        {
            T smoothing = default;
            if (_settings.L2C2)
            {
                smoothing = T.Load(_gains.Data + s) * L2C2.CriticWeight * (T.Load(values + s) - T.Load(values + n));
                T.Store(LaneMath<T>.Flush((0f - smoothing) * T.Load(slopes + n)), gradient + n);
            }

            T.Store(
                LaneMath<T>.Flush(
                    (smoothing - (T.Load(_weights.Data + s) * T.Load(_shares.Data + s))) * T.Load(slopes + s)
                ),
                gradient + s
            );
        }
    }

    // The loss is −ρ A′ ln π(a | s), where A = ±d.
    [MethodImpl(Compile.Apart)]
    private void AddActorGradient(Batch batch)
    {
        for (int i = 0; i < _width; i += T.Count)
        {
            var density = _densities[i / T.Count] = _head.Evaluate(i, batch.RawActions, i);
            T.Store(
                LaneMath<T>.Exp(
                    T.Min((float)PpoRpe.LargestLogRatio, density.Log - T.Load(batch.LogBehaviour.Data + i))
                ),
                _ratios.Data + i
            );
        }

        float* ratios = _ratios.Data,
            pulls = _pulls.Data;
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
            pulls[i] = (float)(
                -ratios[i]
                * (_settings.PpoRpe ? PpoRpe.Regularise(advantage, PpoRpe.Deviation(ratios[i]), threshold) : advantage)
            );
        }

        for (int i = 0; i < _width; i += T.Count)
        {
            _head.AddGradient(_densities[i / T.Count], T.Load(pulls + i) * T.Load(_shares.Data + i));
        }
    }

    // The gradient of gain · H²(p, q) is gain (1 − f)(∇ln p − f ∇ln q) / 2, at an action drawn from p = π(· | s), with q = π(· | n) and f = √(q / p).
    [MethodImpl(Compile.Apart)]
    private void AddPolicySmoothing(Batch batch)
    {
        _head.Sample(batch, _probes);
        for (int i = 0; i < _width; i += T.Count)
        {
            PolicyHead<T>.Density p = _head.Evaluate(i, _probes, i),
                q = _head.Evaluate(_width + i, _probes, i);
            T root = T.Exp(T.Min(L2C2.LargestLogRoot, T.Max(L2C2.LeastLogRoot, (q.Log - p.Log) * 0.5f)));
            T weight = T.Load(_gains.Data + i) * (1f - root) * 0.5f;
            _head.AddGradient(p, weight);
            _head.AddGradient(q, (0f - weight) * root);
        }
    }

    [MethodImpl(Compile.Apart)]
    private UpdateSummary Summarise()
    {
        T value = default,
            weight = default,
            ratio = default,
            scale = default;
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
