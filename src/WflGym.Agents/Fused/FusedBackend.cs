using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using WflGym.Agents.Fused.Kernels;
using WflGym.Agents.Learning;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Fused;

/// <summary>The fused learner at each vector width that this processor has.</summary>
internal static class FusedBackend
{
    /// <summary>Widest first. Widths sum in different orders, so their results agree only to rounding.</summary>
    public static IReadOnlyList<ILearnerBackend> Available { get; } = [.. Detect()];

    public static ILearnerBackend Widest => Available[0];

    public static int WidestLanes =>
        Widest is AtWidth<Lanes512> ? Lanes512.Count
        : Widest is AtWidth<Lanes256> ? Lanes256.Count
        : Lanes128.Count;

    private static IEnumerable<ILearnerBackend> Detect()
    {
        if (Vector512.IsHardwareAccelerated && Avx512F.IsSupported)
        {
            yield return new AtWidth<Lanes512>("AVX-512");
        }

        if (Vector256.IsHardwareAccelerated && Avx2.IsSupported)
        {
            yield return new AtWidth<Lanes256>("AVX2");
        }

        yield return new AtWidth<Lanes128>(
            AdvSimd.IsSupported ? "NEON"
            : Sse.IsSupported ? "SSE"
            : "software"
        );
    }

    private sealed class AtWidth<T>(string instructions) : ILearnerBackend
        where T : struct, ILanes<T>
    {
        public string Description => Invariant($"{32 * T.Count}-bit vectors ({instructions})");

        public ILearner Create(WflSettings settings, Sign sign, LearnerState state) =>
            new FusedLearner<T>(settings, sign, state);
    }
}
