using System.Runtime.InteropServices;

namespace WflGym.Learning.Kernels;

internal static class Finiteness
{
    /// <summary>
    /// Whether no value is NaN or infinite. Those have the highest bit patterns of each sign, and range searches are
    /// vectorised.
    /// </summary>
    public static bool Holds(ReadOnlySpan<float> values)
    {
        var bits = MemoryMarshal.Cast<float, uint>(values);
        return !bits.ContainsAnyInRange(0x7F800000u, 0x7FFFFFFFu) && !bits.ContainsAnyInRange(0xFF800000u, 0xFFFFFFFFu);
    }
}
