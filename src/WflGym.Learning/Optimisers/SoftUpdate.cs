using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Optimisers;

/// <summary>The plain update of a target network.</summary>
internal static unsafe class SoftUpdate<T>
    where T : struct, ILanes<T>
{
    /// <summary>target ← target + rate · (values − target), for a matrix of one row.</summary>
    [MethodImpl(Compile.Apart)]
    public static void Apply(Matrix target, float* values, float rate)
    {
        float* follower = target.Data;
        nint length = target.Columns;
        if (rate == 1)
        {
            // The formula would round.
            new Span<float>(values, target.Columns).CopyTo(target.Row(0));
            return;
        }

        T share = rate;
        for (nint i = 0; i < length; i += T.Count)
        {
            T old = T.Load(follower + i);
            T.Store(T.MultiplyAdd(T.Load(values + i) - old, share, old), follower + i);
        }
    }
}
