using System.Runtime.CompilerServices;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Kernels;
using WflGym.Learning.Networks;

namespace WflGym.Benchmarking;

/// <summary>
/// The least time that an update could take: its matrix products alone, as multiply-adds that never leave the
/// registers.
/// </summary>
internal static class LearnerFloor
{
    // Enough independent sums to keep two four-cycle units busy, and few enough for sixteen registers.
    private const int Sums = 12;

    /// <summary>Counts the products that wfl needs, with no padding, for both signs.</summary>
    public static long MultiplyAddsPerUpdate(WflSettings settings)
    {
        long states = (settings.L2C2 ? 2 : 1) * settings.BatchSize;
        long trained = states * (Trained(settings.Critic) + Trained(settings.Policy));
        long targets = settings.BatchSize * settings.Critic.MultiplyAdds;
        return 2 * (trained + targets);
    }

    /// <summary>
    /// The same for wfl-q with a Box of actions, as a mean over the updates with and without the policy's.
    /// </summary>
    public static long MultiplyAddsPerUpdate(QSettings settings, int learningCritics)
    {
        long critics = learningCritics * (settings.Critic.MultiplyAdds + Trained(settings.Critic));
        long toActions = (long)settings.Actions.Continuous * settings.Critic.Widths[1];
        long throughCritic = settings.Critic.MultiplyAdds + WayBack(settings.Critic) + toActions;
        long policy = Trained(settings.Policy) + throughCritic;
        return settings.BatchSize * (settings.Policy.MultiplyAdds + critics + (policy / settings.PolicyDelay));
    }

    /// <summary>
    /// Times a round of updates against their multiply-adds, at the width that the fused learners use.
    /// </summary>
    public static async Task<Finding> CompareAsync(
        string what,
        Func<ValueTask> round,
        int updates,
        long multiplyAdds,
        CancellationToken cancellationToken
    )
    {
        double[] seconds = await Benchmark.MedianSecondsAsync(41, [round, FloorAsync], cancellationToken);
        var finding = Finding.Ratio(
            $"{what} / its matrix products at the peak rate",
            seconds[0] / updates,
            seconds[1] / updates
        );
        double gigaflops = 2e-9 * multiplyAdds * updates / seconds[1];
        return finding with
        {
            Detail = Invariant($"{finding.Detail}; {gigaflops:0} GFLOP/s with {VectorWidth.Widest}"),
        };

        ValueTask FloorAsync()
        {
            VectorWidth.Widest.Run(new InRegisters(multiplyAdds * updates));
            return default;
        }
    }

    // Forward, the weights' gradients, and the way back.
    private static long Trained(NetworkShape shape) => (2 * shape.MultiplyAdds) + WayBack(shape);

    // The inputs' gradients of every layer but the first.
    private static long WayBack(NetworkShape shape) => shape.MultiplyAdds - ((long)shape.Inputs * shape.Widths[1]);

    private sealed class InRegisters(long multiplyAdds) : IAtAnyWidth<float>
    {
        public float At<T>()
            where T : struct, ILanes<T> => Run<T>(multiplyAdds, 0.5f);

        [MethodImpl(Compile.Apart)]
        private static float Run<T>(long multiplyAdds, T x)
            where T : struct, ILanes<T>
        {
            // Distinct starts, or the JIT would merge the sums.
            T a = 1f;
            T b = 2f;
            T c = 3f;
            T d = 4f;
            T e = 5f;
            T f = 6f;
            T g = 7f;
            T h = 8f;
            T i = 9f;
            T j = 10f;
            T k = 11f;
            T l = 12f;
            T y = x * x;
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
}
