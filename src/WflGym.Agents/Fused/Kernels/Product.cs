using System.Runtime.CompilerServices;

namespace WflGym.Agents;

/// <summary>
/// The matrix product C = A B, in tiles of five rows by up to four vectors that stay in registers.
/// A is read one element at a time, so it may be transposed and needs no padding. B and C are read and written in whole vectors.
/// </summary>
internal unsafe struct Product
{
    public float* A, B, C;

    /// <summary>The floats from one row of A to the next, and from one of its columns to the next.</summary>
    public nint ARowStep, AColumnStep;

    public nint BStride, CStride;
    public int Rows, Depth, Columns;

    /// <summary>If set, one value to add to each row.</summary>
    public float* Bias;

    /// <summary>If set, a matrix laid out as C; C is zero wherever that is not positive.</summary>
    public float* Gate;

    /// <summary>Whether to apply ReLU.</summary>
    public bool Rectify;

    private interface ISize
    {
        static abstract int Value { get; }
    }

    /// <summary>
    /// Where a row of C is not whole vectors, its last vector runs over into the next row. Tiles go from right to left and
    /// from top to bottom, so that the right values are always written later. Only the floats after the last row stay overwritten.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public readonly void Run<T>()
        where T : struct, ILanes<T>
    {
        for (int vectors = (Columns + T.Count - 1) / T.Count; vectors > 0;)
        {
            int width = Math.Min(vectors, T.HasManyRegisters ? 4 : 2), column = (vectors -= width) * T.Count;
            switch (width)
            {
                case 4: Panel<T, Four>(column); break;
                case 3: Panel<T, Three>(column); break;
                case 2: Panel<T, Two>(column); break;
                default: Panel<T, One>(column); break;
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
        Strip<T, TWidth> c0 = new(Start(row)), c1 = new(Start(row + 1)), c2 = new(Start(row + 2)), c3 = new(Start(row + 3)), c4 = new(Start(row + 4));
        nint one = ARowStep, two = 2 * one, three = 3 * one, four = 4 * one, aStep = AColumnStep, bStep = BStride;
        float* a = A + (row * one), b = B + column;
        for (int remaining = Depth; remaining > 0; remaining--, a += aStep, b += bStep)
        {
            var strip = new Strip<T, TWidth>(b);
            c0.Add(*a, strip);
            c1.Add(a[one], strip);
            c2.Add(a[two], strip);
            c3.Add(a[three], strip);
            c4.Add(a[four], strip);
        }

        nint stride = CStride, at = (row * stride) + column;
        c0.Finish(in this, at);
        c1.Finish(in this, at += stride);
        c2.Finish(in this, at += stride);
        c3.Finish(in this, at += stride);
        c4.Finish(in this, at + stride);
    }

    [MethodImpl(Compile.Apart)]
    private readonly void OneRow<T, TWidth>(int row, int column)
        where T : struct, ILanes<T>
        where TWidth : struct, ISize
    {
        Strip<T, TWidth> c = new(Start(row));
        nint aStep = AColumnStep, bStep = BStride;
        float* a = A + (row * ARowStep), b = B + column;
        for (int remaining = Depth; remaining > 0; remaining--, a += aStep, b += bStep)
        {
            c.Add(*a, new Strip<T, TWidth>(b));
        }

        c.Finish(in this, (row * CStride) + column);
    }

    [MethodImpl(Compile.Inline)]
    private readonly float Start(int row) => Bias is null ? 0 : Bias[row];

    /// <summary>One row of a tile. The JIT drops the vectors past its width, and keeps the rest in registers.</summary>
    private struct Strip<T, TWidth>
        where T : struct, ILanes<T>
        where TWidth : struct, ISize
    {
        private T _v0, _v1, _v2, _v3;

        [MethodImpl(Compile.Inline)]
        public Strip(float value) => _v0 = _v1 = _v2 = _v3 = value;

        [MethodImpl(Compile.Inline)]
        public Strip(float* source)
        {
            _v0 = T.Load(source);
            _v1 = TWidth.Value > 1 ? T.Load(source + T.Count) : default;
            _v2 = TWidth.Value > 2 ? T.Load(source + (2 * T.Count)) : default;
            _v3 = TWidth.Value > 3 ? T.Load(source + (3 * T.Count)) : default;
        }

        [MethodImpl(Compile.Inline)]
        public void Add(T factor, Strip<T, TWidth> other)
        {
            T.Accumulate(ref _v0, factor, other._v0);
            if (TWidth.Value > 1)
            {
                T.Accumulate(ref _v1, factor, other._v1);
            }

            if (TWidth.Value > 2)
            {
                T.Accumulate(ref _v2, factor, other._v2);
            }

            if (TWidth.Value > 3)
            {
                T.Accumulate(ref _v3, factor, other._v3);
            }
        }

        [MethodImpl(Compile.Inline)]
        public void Finish(in Product product, nint at)
        {
            T zero = default;
            if (product.Rectify)
            {
                (_v0, _v1, _v2, _v3) = (T.Max(zero, _v0), T.Max(zero, _v1), T.Max(zero, _v2), T.Max(zero, _v3));
            }
            else if (product.Gate is not null)
            {
                var gate = new Strip<T, TWidth>(product.Gate + at);
                (_v0, _v1) = (T.WhereGreater(gate._v0, zero, _v0), T.WhereGreater(gate._v1, zero, _v1));
                (_v2, _v3) = (T.WhereGreater(gate._v2, zero, _v2), T.WhereGreater(gate._v3, zero, _v3));
            }

            float* destination = product.C + at;
            T.Store(_v0, destination);
            StoreIf(TWidth.Value > 1, _v1, destination + T.Count);
            StoreIf(TWidth.Value > 2, _v2, destination + (2 * T.Count));
            StoreIf(TWidth.Value > 3, _v3, destination + (3 * T.Count));
        }

        [MethodImpl(Compile.Inline)]
        private static void StoreIf(bool isUsed, T value, float* destination)
        {
            if (isUsed)
            {
                T.Store(value, destination);
            }
        }
    }

    private struct One : ISize
    {
        public static int Value => 1;
    }

    private struct Two : ISize
    {
        public static int Value => 2;
    }

    private struct Three : ISize
    {
        public static int Value => 3;
    }

    private struct Four : ISize
    {
        public static int Value => 4;
    }
}
