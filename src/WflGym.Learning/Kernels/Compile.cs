using System.Runtime.CompilerServices;

namespace WflGym.Learning.Kernels;

/// <summary>
/// How the JIT should treat vector code, which is a hundred times slower in its first, unoptimised tier.
/// </summary>
internal static class Compile
{
    /// <summary>Part of its caller.</summary>
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Optimised from the first call, and with all registers and an inlining budget of its own.</summary>
    public const MethodImplOptions Apart = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;
}
