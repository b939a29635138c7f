using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace WflGym.Learning.Kernels;

/// <summary>
/// Standard normal draws for a batch, copied from random places in a shuffled table of the distribution's quantiles.
/// That takes one random number for sixteen draws.
/// </summary>
internal static class NormalTable
{
    private const int Size = 4096;

    private static readonly float[] Draws = ShuffledQuantiles();

    /// <summary>Fills the matrix, padding included.</summary>
    [MethodImpl(Compile.Apart)]
    public static void Fill(Matrix matrix, ref NoiseStream noise)
    {
        var draws = Draws.AsSpan();
        for (var rest = matrix.Elements; !rest.IsEmpty; rest = rest[Matrix.Line..])
        {
            draws.Slice(noise.NextInt(Size), Matrix.Line).CopyTo(rest);
        }
    }

    // The table ends with its own start, so that every quantile is as likely in every lane.
    private static float[] ShuffledQuantiles()
    {
        var draws = new float[Size + Matrix.Line];
        var noise = new NoiseStream(0);
        for (int i = 0; i < Size; i++)
        {
            int other = noise.NextInt(i + 1);
            draws[i] = draws[other];
            draws[other] = (float)(Math.Sqrt(2) * SpecialFunctions.ErfInv((((2.0 * i) + 1) / Size) - 1));
        }

        draws.AsSpan(0, Matrix.Line).CopyTo(draws.AsSpan(Size));
        return draws;
    }
}
