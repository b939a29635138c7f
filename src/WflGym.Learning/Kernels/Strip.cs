using System.Runtime.CompilerServices;

namespace WflGym.Learning.Kernels;

/// <summary>
/// Up to four vectors side by side, such as one row of a tile of a <see cref="Product"/>. The JIT drops the vectors
/// past its width, and keeps the rest in registers.
/// </summary>
internal unsafe struct Strip<T, TWidth>
    where T : struct, ILanes<T>
    where TWidth : struct, ISize
{
    private T _v0;
    private T _v1;
    private T _v2;
    private T _v3;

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
    public void Store(Finishing finish, float* destination)
    {
        T zero = default;
        if (finish == Finishing.Rectify)
        {
            _v0 = T.Max(zero, _v0);
            _v1 = T.Max(zero, _v1);
            _v2 = T.Max(zero, _v2);
            _v3 = T.Max(zero, _v3);
        }
        else if (finish == Finishing.GateByOldValue)
        {
            var gate = new Strip<T, TWidth>(destination);
            _v0 = T.WhereGreater(gate._v0, zero, _v0);
            _v1 = T.WhereGreater(gate._v1, zero, _v1);
            _v2 = T.WhereGreater(gate._v2, zero, _v2);
            _v3 = T.WhereGreater(gate._v3, zero, _v3);
        }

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
