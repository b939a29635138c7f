using System.Runtime.InteropServices;
using TorchSharp;
using WflGym.Agents.Learning;
using static TorchSharp.torch;

namespace WflGym.Agents.Torch;

/// <summary>Copies between .NET's memory and libtorch's.</summary>
internal static class Tensors
{
    public static Tensor From(ReadOnlySpan<float> values, long[] shape, Device device)
    {
        var onHost = empty(shape, ScalarType.Float32);
        MemoryMarshal.AsBytes(values).CopyTo(onHost.bytes);
        return device.type == DeviceType.CPU ? onHost : onHost.to(device, disposeAfter: true);
    }

    public static float[] ToFloats(this Tensor tensor)
    {
        using var scope = NewDisposeScope();
        return MemoryMarshal.Cast<byte, float>(tensor.detach().cpu().contiguous().bytes).ToArray();
    }

    public static bool IsAllFinite(this Tensor tensor) => Finiteness.Holds(tensor.ToFloats());
}
