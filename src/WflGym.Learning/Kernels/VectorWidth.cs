using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace WflGym.Learning.Kernels;

/// <summary>Something that is written once for all vector widths.</summary>
internal interface IAtAnyWidth<out TResult>
{
    TResult At<T>()
        where T : struct, ILanes<T>;
}

/// <summary>A width of vectors that this processor has.</summary>
internal sealed record VectorWidth(int Lanes, string Instructions)
{
    /// <summary>Widest first. Widths sum in different orders, so their results agree only to rounding.</summary>
    public static IReadOnlyList<VectorWidth> Available { get; } = [.. Detect()];

    public static VectorWidth Widest => Available[0];

    public TResult Run<TResult>(IAtAnyWidth<TResult> job) =>
        Lanes switch
        {
            16 => job.At<Lanes512>(),
            8 => job.At<Lanes256>(),
            _ => job.At<Lanes128>(),
        };

    public override string ToString() => Invariant($"{32 * Lanes}-bit vectors ({Instructions})");

    private static IEnumerable<VectorWidth> Detect()
    {
        if (Vector512.IsHardwareAccelerated && Avx512F.IsSupported)
        {
            yield return new(Lanes512.Count, "AVX-512");
        }

        if (Vector256.IsHardwareAccelerated && Avx2.IsSupported)
        {
            yield return new(Lanes256.Count, "AVX2");
        }

        string withoutNeon = Sse.IsSupported ? "SSE" : "software";
        yield return new(Lanes128.Count, AdvSimd.IsSupported ? "NEON" : withoutNeon);
    }
}
