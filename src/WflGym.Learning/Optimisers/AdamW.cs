using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;
using WflGym.Learning.Networks;

namespace WflGym.Learning.Optimisers;

/// <summary>
/// A network's parameters with Adam's moments of their gradients, in the form that backends and checkpoints share.
/// </summary>
internal sealed record AdamWState(ImmutableArray<NamedTensor> Parameters, float[][] Means, float[][] Variances)
{
    public float[][] Values => [.. Parameters.Select(parameter => parameter.Values)];

    public static AdamWState Initial(ImmutableArray<NamedTensor> parameters)
    {
        float[][] zeros = [.. parameters.Select(parameter => new float[parameter.Values.Length])];
        return new(parameters, zeros, zeros);
    }
}

/// <summary>
/// A network's parameters under Adam with decoupled weight decay (Loshchilov and Hutter, arXiv 1711.05101).
/// </summary>
internal sealed unsafe class AdamW<T>
    where T : struct, ILanes<T>
{
    private readonly NamedTensor[] _layout;
    private readonly Weights _means;
    private readonly Weights _variances;

    public AdamW(AdamWState state)
    {
        _layout = [.. state.Parameters.Select(parameter => parameter with { Values = [] })];
        _means = Weights.Of(state.Means);
        _variances = Weights.Of(state.Variances);
        Values = Weights.Of(state.Values);
        Gradients = Values.ZerosLike();
    }

    public Weights Values { get; }

    /// <summary>To be filled before each <see cref="Step"/>.</summary>
    public Weights Gradients { get; }

    public bool IsFinite => Values.IsFinite && _means.IsFinite && _variances.IsFinite;

    /// <summary>Takes step number <paramref name="step"/>, counted from 1.</summary>
    [MethodImpl(Compile.Apart)]
    public void Step(double learningRate, double weightDecay, long step)
    {
        float descent = (float)(-learningRate / Adam.BiasCorrection(Adam.MeanRate, step));
        float correction = (float)(1 / Adam.BiasCorrection(Adam.VarianceRate, step));
        for (int index = 0; index < _layout.Length; index++)
        {
            StepTensor(index, descent, correction, (float)(-learningRate * weightDecay));
        }
    }

    public AdamWState Export() =>
        new(
            [.. _layout.Select((parameter, index) => parameter with { Values = Values.Export(index) })],
            _means.Export(),
            _variances.Export()
        );

    public IEnumerable<KeyValuePair<string, float[]>> ExportGradients() =>
        _layout.Select((parameter, index) => KeyValuePair.Create(parameter.Name, Gradients.Export(index)));

    [MethodImpl(Compile.Apart)]
    private void StepTensor(int index, T descent, T correction, T decay)
    {
        float* values = Values.Tensors[index].Data;
        float* gradient = Gradients.Tensors[index].Data;
        float* mean = _means.Tensors[index].Data;
        float* variance = _variances.Tensors[index].Data;
        nint length = Values.Tensors[index].Columns;
        for (nint i = 0; i < length; i += T.Count)
        {
            Adam.Track(T.Load(gradient + i), mean + i, variance + i, out T m, out T v);
            T inverseDeviation = T.ReciprocalSqrt(T.MultiplyAdd(v, correction, (float)Adam.SquaredEpsilon));
            T value = T.Load(values + i);

            // A dead unit's weights only decay, and would end as denormals.
            T decayed = T.MultiplyAdd(LaneMath<T>.Flush(value), decay, value);
            T.Store(T.MultiplyAdd(descent * m, inverseDeviation, decayed), values + i);
        }
    }
}
