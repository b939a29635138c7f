using WflGym.Learning.Kernels;
using WflGym.Learning.Optimisers;

namespace WflGym.Learning.Networks;

/// <summary>
/// A value for each parameter of a network: the parameters themselves, a target's, their gradients, or an optimiser's
/// moments. Each layer has a weight, then a bias, each as one row in PyTorch's flat layout.
/// </summary>
internal sealed unsafe class Weights(Matrix[] tensors)
{
    public Matrix[] Tensors => tensors;

    public bool IsFinite => Array.TrueForAll(tensors, tensor => Finiteness.Holds(tensor.Elements));

    public static Weights Of(IEnumerable<float[]> values) => new([.. values.Select(tensor => Matrix.Of(tensor))]);

    public float* Weight(int layer) => tensors[2 * layer].Data;

    public float* Bias(int layer) => tensors[(2 * layer) + 1].Data;

    public Weights ZerosLike() => new([.. tensors.Select(tensor => new Matrix(1, tensor.Columns))]);

    public float[] Export(int index) => tensors[index].Row(0).ToArray();

    public float[][] Export() => [.. tensors.Select(tensor => tensor.Row(0).ToArray())];

    /// <summary>Moves every value the share <paramref name="rate"/> of the way to its counterpart.</summary>
    public void Follow<T>(Weights leader, float rate)
        where T : struct, ILanes<T>
    {
        for (int index = 0; index < tensors.Length; index++)
        {
            SoftUpdate<T>.Apply(tensors[index], leader.Tensors[index].Data, rate);
        }
    }
}
