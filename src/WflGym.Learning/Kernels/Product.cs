using System.Runtime.CompilerServices;

namespace WflGym.Learning.Kernels;

/// <summary>What is done to a product as it is stored.</summary>
internal enum Finishing
{
    None,

    /// <summary>ReLU.</summary>
    Rectify,

    /// <summary>
    /// Zero wherever the value that it replaces is not positive: the gradient through a ReLU, written over its output.
    /// </summary>
    GateByOldValue,
}

/// <summary>
/// The matrix product C = A B, in tiles of up to five rows by up to four vectors that stay in registers.
/// A is read one element at a time, so it may be transposed and needs no padding. B and C are read and written in whole
/// vectors.
/// </summary>
internal unsafe struct Product
{
    public float* A;
    public float* B;
    public float* C;

    /// <summary>The floats from one row of A to the next.</summary>
    public nint ARowStep;

    /// <summary>The floats from one column of A to the next.</summary>
    public nint AColumnStep;

    public nint BStride;
    public nint CStride;
    public int Rows;
    public int Depth;
    public int Columns;

    /// <summary>If set, one value to add to each row.</summary>
    public float* Bias;

    public Finishing Finish;

    /// <summary>
    /// Where a row of C is not whole vectors, its last vector runs over into the next row. Tiles go from right to left
    /// and from top to bottom, so that the right values are always written later. Only the floats after the last row
    /// stay overwritten.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public readonly void Run<T>()
        where T : struct, ILanes<T>
    {
        int vectors = (Columns + T.Count - 1) / T.Count;
        while (vectors > 0)
        {
            int width = Math.Min(vectors, T.HasManyRegisters ? 4 : 2);
            vectors -= width;
            int column = vectors * T.Count;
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
        int row = Rows - (Rows % Five.Value);
        if (row > 0)
        {
            Tiles<T, TWidth, Five>(0, row, column);
        }

        switch (Rows - row)
        {
            case 4:
                Tiles<T, TWidth, Four>(row, Rows, column);
                break;
            case 3:
                Tiles<T, TWidth, Three>(row, Rows, column);
                break;
            case 2:
                Tiles<T, TWidth, Two>(row, Rows, column);
                break;
            case 1:
                Tiles<T, TWidth, One>(row, Rows, column);
                break;
        }
    }

    [MethodImpl(Compile.Apart)]
    private readonly void Tiles<T, TWidth, THeight>(nint row, nint endRow, nint column)
        where T : struct, ILanes<T>
        where TWidth : struct, ISize
        where THeight : struct, ISize
    {
        for (; row < endRow; row += THeight.Value)
        {
            var c0 = new Strip<T, TWidth>(Start(row));
            var c1 = new Strip<T, TWidth>(THeight.Value > 1 ? Start(row + 1) : 0);
            var c2 = new Strip<T, TWidth>(THeight.Value > 2 ? Start(row + 2) : 0);
            var c3 = new Strip<T, TWidth>(THeight.Value > 3 ? Start(row + 3) : 0);
            var c4 = new Strip<T, TWidth>(THeight.Value > 4 ? Start(row + 4) : 0);
            nint rowStep = ARowStep;
            nint threeRows = 3 * rowStep;
            nint aStep = AColumnStep;
            nint bStep = BStride;
            float* a = A + (row * rowStep);
            float* b = B + column;
            for (int remaining = Depth; remaining > 0; remaining--, a += aStep, b += bStep)
            {
                var strip = new Strip<T, TWidth>(b);
                c0.Add(*a, strip);
                AddIf(THeight.Value > 1, ref c1, a + rowStep, strip);
                AddIf(THeight.Value > 2, ref c2, a + (2 * rowStep), strip);
                AddIf(THeight.Value > 3, ref c3, a + threeRows, strip);
                AddIf(THeight.Value > 4, ref c4, a + (4 * rowStep), strip);
            }

            nint stride = CStride;
            float* corner = C + (row * stride) + column;
            var finish = Finish;
            c0.Store(finish, corner);
            StoreIf(THeight.Value > 1, ref c1, finish, corner + stride);
            StoreIf(THeight.Value > 2, ref c2, finish, corner + (2 * stride));
            StoreIf(THeight.Value > 3, ref c3, finish, corner + (3 * stride));
            StoreIf(THeight.Value > 4, ref c4, finish, corner + (4 * stride));
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void AddIf<T, TWidth>(bool isUsed, ref Strip<T, TWidth> sums, float* factor, Strip<T, TWidth> strip)
        where T : struct, ILanes<T>
        where TWidth : struct, ISize
    {
        if (isUsed)
        {
            sums.Add(*factor, strip);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void StoreIf<T, TWidth>(bool isUsed, ref Strip<T, TWidth> sums, Finishing finish, float* destination)
        where T : struct, ILanes<T>
        where TWidth : struct, ISize
    {
        if (isUsed)
        {
            sums.Store(finish, destination);
        }
    }

    [MethodImpl(Compile.Inline)]
    private readonly float Start(nint row) => Bias is null ? 0 : Bias[row];
}
