using System.Collections.Immutable;
using WflGym.Spaces;

namespace WflGym.Learning.Networks;

/// <summary>A multilayer perceptron with ReLU units.</summary>
/// <param name="Widths">From its input to its output.</param>
/// <param name="LayerNorm">Whether hidden layers are normalised before the ReLU, with no gain or bias.</param>
internal sealed record NetworkShape(ImmutableArray<int> Widths, bool LayerNorm)
{
    public int Layers => Widths.Length - 1;

    public int Inputs => Widths[0];

    public int Outputs => Widths[^1];

    /// <summary>The multiply-adds of one sample's forward pass.</summary>
    public long MultiplyAdds => Enumerable.Range(0, Layers).Sum(layer => (long)Widths[layer] * Widths[layer + 1]);

    /// <summary>Counts in doubles, so that an absurd size can be refused before anything overflows.</summary>
    public static double CountParameters(double inputs, IEnumerable<int> hiddenSizes, double outputs)
    {
        double count = 0;
        foreach (int units in hiddenSizes)
        {
            count += (inputs + 1) * units;
            inputs = units;
        }

        return count + ((inputs + 1) * outputs);
    }

    /// <summary>Each layer's weight, then its bias, initialised as PyTorch does: uniform within ±1 / √inputs.</summary>
    /// <param name="name">What the tensors' names start with.</param>
    /// <param name="random">Gives the draws.</param>
    /// <param name="outputGain">Multiplies the last layer's draws.</param>
    /// <param name="outputOffsets">If given, one to add to each bias of the last layer.</param>
    public ImmutableArray<NamedTensor> Initialise(
        string name,
        NumpyRandom random,
        double outputGain,
        double[]? outputOffsets = null
    )
    {
        List<NamedTensor> tensors = [];
        for (int layer = 0; layer < Layers; layer++)
        {
            bool isLast = layer == Layers - 1;
            int inputs = Widths[layer];
            int units = Widths[layer + 1];
            double bound = (isLast ? outputGain : 1) / Math.Sqrt(inputs);
            tensors.Add(Draw(Invariant($"{name}.{layer}.weight"), [units, inputs], bound, null));
            tensors.Add(Draw(Invariant($"{name}.{layer}.bias"), [units], bound, isLast ? outputOffsets : null));
        }

        return [.. tensors];

        NamedTensor Draw(string tensorName, ImmutableArray<int> shape, double bound, double[]? offsets)
        {
            var values = new float[Shapes.ElementCount(shape.AsSpan())];
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = (float)(random.Uniform(-bound, bound) + (offsets?[i] ?? 0));
            }

            return new(tensorName, shape, values);
        }
    }
}
