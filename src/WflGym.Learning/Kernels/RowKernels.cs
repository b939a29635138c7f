using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace WflGym.Learning.Kernels;

/// <summary>Kernels that cross the lanes of a vector, four rows at a time.</summary>
internal static unsafe class RowKernels<T>
    where T : struct, ILanes<T>
{
    /// <summary>
    /// Writes the dot product of each row with <paramref name="vector"/>, <paramref name="resultStep"/> floats apart.
    /// It reads whole vectors, so past <paramref name="length"/> the vector must be zero and the rows finite.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public static void Dots(
        float* matrix,
        int rows,
        nint stride,
        float* vector,
        nint length,
        float* results,
        nint resultStep
    )
    {
        int row = 0;
        for (; row + 4 <= rows; row += 4, matrix += 4 * stride, results += 4 * resultStep)
        {
            var sums = FourDots(matrix, stride, vector, length);
            if (resultStep == 1)
            {
                sums.Store(results);
                continue;
            }

            results[0] = sums[0];
            results[resultStep] = sums[1];
            results[2 * resultStep] = sums[2];
            results[3 * resultStep] = sums[3];
        }

        for (; row < rows; row++, matrix += stride, results += resultStep)
        {
            T sum = default;
            for (nint i = 0; i < length; i += T.Count)
            {
                T.Accumulate(ref sum, T.Load(vector + i), T.Load(matrix + i));
            }

            *results = Sum(sum);
        }
    }

    [MethodImpl(Compile.Apart)]
    public static void Transpose(Matrix source, Matrix destination)
    {
        nint from = source.Stride;
        nint to = destination.Stride;
        for (nint column = 0; column < from; column += T.Count)
        {
            float* read = source.Data + column;
            float* write = destination.Data + (column * to);
            for (int remaining = source.Rows; remaining > 0; remaining -= 4, read += 4 * from, write += 4)
            {
                T a = T.Load(read);
                T b = T.Load(read + from);
                T c = T.Load(read + (2 * from));
                T d = T.Load(read + (3 * from));
                T lowEven = T.InterleaveLow(a, c);
                T lowOdd = T.InterleaveLow(b, d);
                T highEven = T.InterleaveHigh(a, c);
                T highOdd = T.InterleaveHigh(b, d);
                T.StoreQuads(T.InterleaveLow(lowEven, lowOdd), write, 4 * to);
                T.StoreQuads(T.InterleaveHigh(lowEven, lowOdd), write + to, 4 * to);
                T.StoreQuads(T.InterleaveLow(highEven, highOdd), write + (2 * to), 4 * to);
                T.StoreQuads(T.InterleaveHigh(highEven, highOdd), write + (3 * to), 4 * to);
            }
        }
    }

    /// <summary>The sum of the lanes.</summary>
    [MethodImpl(Compile.Inline)]
    public static float Sum(T lanes) => Vector128.Sum(T.FoldQuads(lanes));

    [MethodImpl(Compile.Inline)]
    private static Vector128<float> FourDots(float* first, nint stride, float* vector, nint length)
    {
        float* second = first + stride;
        float* third = second + stride;
        float* fourth = third + stride;
        T a = default;
        T b = default;
        T c = default;
        T d = default;
        for (nint i = 0; i < length; i += T.Count)
        {
            T x = T.Load(vector + i);
            T.Accumulate(ref a, x, T.Load(first + i));
            T.Accumulate(ref b, x, T.Load(second + i));
            T.Accumulate(ref c, x, T.Load(third + i));
            T.Accumulate(ref d, x, T.Load(fourth + i));
        }

        return T.FoldQuads(AddPairs(AddPairs(a, c), AddPairs(b, d)));
    }

    [MethodImpl(Compile.Inline)]
    private static T AddPairs(T a, T b) => T.InterleaveLow(a, b) + T.InterleaveHigh(a, b);
}
