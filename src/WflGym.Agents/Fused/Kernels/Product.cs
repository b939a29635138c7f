using System.Runtime.CompilerServices;

namespace WflGym.Agents.Fused.Kernels;

/// <summary>What is done to a product as it is stored.</summary>
internal enum Finishing
{
    None,

    /// <summary>ReLU.</summary>
    Rectify,

    /// <summary>Zero wherever the value that it replaces is not positive: the gradient through a ReLU, written over its output.</summary>
    GateByOldValue,
}

/// <summary>
/// The matrix product C = A B, in tiles of five rows by up to four vectors that stay in registers.
/// A is read one element at a time, so it may be transposed and needs no padding. B and C are read and written in whole vectors.
/// </summary>
internal unsafe struct Product
{
    public float* A,
        B,
        C;

    /// <summary>The floats from one row of A to the next, and from one of its columns to the next.</summary>
    public nint ARowStep,
        AColumnStep;

    public nint BStride,
        CStride;
    public int Rows,
        Depth,
        Columns;

    /// <summary>If set, one value to add to each row.</summary>
    public float* Bias;

    public Finishing Finish;

    /// <summary>
    /// Where a row of C is not whole vectors, its last vector runs over into the next row. Tiles go from right to left and
    /// from top to bottom, so that the right values are always written later. Only the floats after the last row stay overwritten.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public readonly void Run<T>()
        where T : struct, ILanes<T>
    {
        for (int vectors = (Columns + T.Count - 1) / T.Count; vectors > 0; )
        {
            int width = Math.Min(vectors, T.HasManyRegisters ? 4 : 2),
                column = (vectors -= width) * T.Count;
            switch (width)
            {
                case 4:
                    Panel<T, Four>(column);
                    break;
                case 3:
                    Panel<T, Three>(column);
                    break;
                case 2:
                    Panel<T, Two>(column);
                    break;
                default:
                    Panel<T, One>(column);
                    break;
            }
        }
    }

    [MethodImpl(Compile.Apart)]
    private readonly void Panel<T, TWidth>(int column)
        where T : struct, ILanes<T>
        where TWidth : struct, ISize
    {
        int row = 0;
        for (; row + 5 <= Rows; row += 5)
        {
            FiveRows<T, TWidth>(row, column);
        }

        for (; row < Rows; row++)
        {
            OneRow<T, TWidth>(row, column);
        }
    }

    [MethodImpl(Compile.Apart)]
    private readonly void FiveRows<T, TWidth>(int row, int column)
        where T : struct, ILanes<T>
        where TWidth : struct, ISize
    {
        Strip<T, TWidth> c0 = new(Start(row)),
            c1 = new(Start(row + 1)),
            c2 = new(Start(row + 2)),
            c3 = new(Start(row + 3)),
            c4 = new(Start(row + 4));
        nint one = ARowStep,
            two = 2 * one,
            three = 3 * one,
            four = 4 * one,
            aStep = AColumnStep,
            bStep = BStride;
        float* a = A + (row * one),
            b = B + column;
        for (int remaining = Depth; remaining > 0; remaining--, a += aStep, b += bStep)
        {
            var strip = new Strip<T, TWidth>(b);
            c0.Add(*a, strip);
            c1.Add(a[one], strip);
            c2.Add(a[two], strip);
            c3.Add(a[three], strip);
            c4.Add(a[four], strip);
        }

        nint stride = CStride;
        float* at = C + (row * stride) + column;
        var finish = Finish;
        c0.Store(finish, at);
        c1.Store(finish, at += stride);
        c2.Store(finish, at += stride);
        c3.Store(finish, at += stride);
        c4.Store(finish, at + stride);
    }

    [MethodImpl(Compile.Apart)]
    private readonly void OneRow<T, TWidth>(int row, int column)
        where T : struct, ILanes<T>
        where TWidth : struct, ISize
    {
        Strip<T, TWidth> c = new(Start(row));
        nint aStep = AColumnStep,
            bStep = BStride;
        float* a = A + (row * ARowStep),
            b = B + column;
        for (int remaining = Depth; remaining > 0; remaining--, a += aStep, b += bStep)
        {
            c.Add(*a, new Strip<T, TWidth>(b));
        }

        c.Store(Finish, C + (row * CStride) + column);
    }

    [MethodImpl(Compile.Inline)]
    private readonly float Start(int row) => Bias is null ? 0 : Bias[row];
}
