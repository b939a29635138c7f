using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Heads;

/// <summary>A softmax over choices, at one state.</summary>
internal static class Categorical
{
    /// <summary>Taken from the logit of a choice that a mask rules out. Unlike infinity, it gives no NaN.</summary>
    public const float ForbiddenPenalty = 1e4f;

    /// <summary>The first of the likeliest choices.</summary>
    [MethodImpl(Compile.Apart)]
    public static int Mode(ReadOnlySpan<float> logits)
    {
        int best = 0;
        for (int choice = 1; choice < logits.Length; choice++)
        {
            best = logits[choice] > logits[best] ? choice : best;
        }

        return best;
    }

    /// <summary>The choice at which the cumulative probability passes <paramref name="uniform"/>.</summary>
    [MethodImpl(Compile.Apart)]
    public static int Sample(ReadOnlySpan<float> logits, double uniform)
    {
        double largest = logits[Mode(logits)];
        double total = 0;
        foreach (float logit in logits)
        {
            total += Math.Exp(logit - largest);
        }

        double remaining = uniform * total;
        for (int choice = 0; choice < logits.Length; choice++)
        {
            remaining -= Math.Exp(logits[choice] - largest);
            if (remaining < 0)
            {
                return choice;
            }
        }

        // Only rounding leads here, and the last choice may be forbidden.
        return Mode(logits);
    }
}
