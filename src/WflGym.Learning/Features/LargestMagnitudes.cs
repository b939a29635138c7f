using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Features;

/// <summary>The three largest magnitudes so far, which give a scale that one or two outliers do not move.</summary>
internal readonly record struct LargestMagnitudes(double First, double Second, double Third)
{
    /// <summary>
    /// The third largest, or the least of those that are not zero if there are fewer. Zero until one is not.
    /// </summary>
    public double Scale
    {
        get
        {
            if (Third > 0)
            {
                return Third;
            }

            return Second > 0 ? Second : First;
        }
    }

    [MethodImpl(Compile.Inline)]
    public LargestMagnitudes After(double magnitude)
    {
        if (magnitude > First)
        {
            return new(magnitude, First, Second);
        }

        return magnitude > Second ? new(First, magnitude, Second) : new(First, Second, Math.Max(magnitude, Third));
    }
}
