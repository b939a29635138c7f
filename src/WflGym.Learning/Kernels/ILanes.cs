using System.Runtime.Intrinsics;

namespace WflGym.Learning.Kernels;

/// <summary>
/// One vector register of floats. The kernels are written once against this, and the JIT compiles them for each width.
/// .NET's own such interface is not public, and <c>Vector&lt;T&gt;</c> stops at 256 bits unless the process is started
/// with a switch. A quad is an aligned group of four lanes.
/// </summary>
internal unsafe interface ILanes<T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }

    /// <summary>Whether the processor has 32 vector registers, and not 16.</summary>
    static abstract bool HasManyRegisters { get; }

    static abstract implicit operator T(float value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T Load(float* source);

    /// <summary>a · b + c.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);

    /// <summary>
    /// sum += a · b. Unlike an assignment from <see cref="MultiplyAdd"/>, it leads the JIT to keep the sum in its
    /// register.
    /// </summary>
    static abstract void Accumulate(ref T sum, T a, T b);

    static abstract T Max(T a, T b);

    static abstract T Min(T a, T b);

    static abstract T Abs(T a);

    static abstract T Sqrt(T a);

    static abstract T Exp(T a);

    static abstract T Log(T a);

    /// <summary>2ⁿ, where n is the small signed integer in the lowest bits of each lane.</summary>
    static abstract T PowerOfTwo(T a);

    /// <summary>The f from √½ to √2 for which a = f · 2^twos, for a positive normal a.</summary>
    static abstract T SplitNearOne(T a, out T twos);

    /// <summary>1 / a for a positive a, to within a few units in the last place.</summary>
    static abstract T Reciprocal(T a);

    /// <summary>1 / √a for a positive a, to within a few units in the last place.</summary>
    static abstract T ReciprocalSqrt(T a);

    /// <summary><paramref name="value"/> where a &gt; b, and zero elsewhere.</summary>
    static abstract T WhereGreater(T a, T b, T value);

    /// <summary>In each quad: a₀, b₀, a₁, b₁.</summary>
    static abstract T InterleaveLow(T a, T b);

    /// <summary>In each quad: a₂, b₂, a₃, b₃.</summary>
    static abstract T InterleaveHigh(T a, T b);

    /// <summary>The sum of the quads.</summary>
    static abstract Vector128<float> FoldQuads(T a);

    static abstract void Store(T a, float* destination);

    /// <summary>Stores each quad <paramref name="stride"/> floats after the one before.</summary>
    static abstract void StoreQuads(T a, float* destination, nint stride);
}
