using System.Runtime.InteropServices;
using TorchSharp;
using WflGym.Learning.Kernels;
using WflGym.Learning.Networks;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch.Parts;

/// <summary>Copies between .NET's memory and libtorch's.</summary>
internal static class Tensors
{
    public static Tensor From(ReadOnlySpan<float> values, long[] shape, Device device)
    {
        var onHost = empty(shape, ScalarType.Float32);
        if (!values.IsEmpty)
        {
            MemoryMarshal.AsBytes(values).CopyTo(onHost.bytes);
        }

        return device.type == DeviceType.CPU ? onHost : onHost.to(device, disposeAfter: true);
    }

    /// <summary>A tensor for each array of values, in the shape of its counterpart.</summary>
    public static Tensor[] Like(IEnumerable<NamedTensor> layout, IEnumerable<float[]> values, Device device) =>
        [.. layout.Zip(values, (like, floats) => From(floats, [.. like.Shape.Select(size => (long)size)], device))];

    /// <summary>A matrix with a column for each sample, as a tensor with a row for each.</summary>
    public static Tensor Transposed(Matrix matrix, Device device) =>
        From(matrix.Elements, [matrix.Rows, matrix.Stride], device).narrow(1, 0, matrix.Columns).t();

    /// <summary>A multilayer perceptron with ReLU units, from each layer's weight and then its bias.</summary>
    public static Tensor Perceptron(Tensor x, IReadOnlyList<Tensor> parameters, bool layerNorm)
    {
        for (int i = 0; i < parameters.Count; i += 2)
        {
            x = nn.functional.linear(x, parameters[i], parameters[i + 1]);
            bool isHidden = i + 2 < parameters.Count;
            if (isHidden)
            {
                x = nn.functional.relu(layerNorm ? nn.functional.layer_norm(x, [x.shape[1]]) : x);
            }
        }

        return x;
    }

    public static float[] ToFloats(this Tensor tensor)
    {
        using var scope = NewDisposeScope();
        return MemoryMarshal.Cast<byte, float>(tensor.detach().cpu().contiguous().bytes).ToArray();
    }

    public static bool IsAllFinite(this Tensor tensor) => Finiteness.Holds(tensor.ToFloats());
}
