using System.Runtime.CompilerServices;
using WflGym.Agents.Fused;
using WflGym.Agents.Fused.Kernels;
using WflGym.Agents.Settings;

namespace WflGym.Benchmarking;

/// <summary>The least time that an update could take: its matrix products alone, as multiply-adds that never leave the registers.</summary>
internal static class LearnerFloor
{
    // Enough independent sums to keep two four-cycle units busy, and few enough for sixteen registers.
    private const int Sums = 12;

    /// <summary>Counts the products that the algorithm needs, with no padding, for both signs.</summary>
    public static long MultiplyAddsPerUpdate(WflSettings settings)
    {
        long states = (settings.L2C2 ? 2 : 1) * settings.BatchSize;
        return 2
            * (
                (states * (Trained(settings.CriticWidths) + Trained(settings.PolicyWidths)))
                + (settings.BatchSize * Weights(settings.CriticWidths))
            );

        static long Weights(int[] widths) => widths.Zip(widths.Skip(1), (inputs, units) => (long)inputs * units).Sum();

        // Forward, the weights' gradients, and the inputs' gradients of every layer but the first.
        static long Trained(int[] widths) => (2 * Weights(widths)) + Weights(widths[1..]);
    }

    /// <summary>Does that many multiply-adds at the width that the fused learner uses.</summary>
    public static ValueTask RunAsync(long multiplyAdds)
    {
        _ = FusedBackend.WidestLanes switch
        {
            16 => Run<Lanes512>(multiplyAdds, 0.5f),
            8 => Run<Lanes256>(multiplyAdds, 0.5f),
            _ => Run<Lanes128>(multiplyAdds, 0.5f),
        };
        return default;
    }

    [MethodImpl(Compile.Apart)]
    private static float Run<T>(long multiplyAdds, T x)
        where T : struct, ILanes<T>
    {
        // Distinct starts, or the JIT would merge the sums.
        T a = 1f,
            b = 2f,
            c = 3f,
            d = 4f,
            e = 5f,
            f = 6f,
            g = 7f,
            h = 8f,
            i = 9f,
            j = 10f,
            k = 11f,
            l = 12f,
            y = x * x;
        for (long remaining = multiplyAdds / (Sums * T.Count); remaining > 0; remaining--)
        {
            T.Accumulate(ref a, x, y);
            T.Accumulate(ref b, x, y);
            T.Accumulate(ref c, x, y);
            T.Accumulate(ref d, x, y);
            T.Accumulate(ref e, x, y);
            T.Accumulate(ref f, x, y);
            T.Accumulate(ref g, x, y);
            T.Accumulate(ref h, x, y);
            T.Accumulate(ref i, x, y);
            T.Accumulate(ref j, x, y);
            T.Accumulate(ref k, x, y);
            T.Accumulate(ref l, x, y);
        }

        return RowKernels<T>.Sum(a + b + c + d + e + f + g + h + i + j + k + l);
    }
}
