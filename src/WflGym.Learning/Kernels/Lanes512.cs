using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace WflGym.Learning.Kernels;

/// <summary>AVX-512.</summary>
[method: MethodImpl(Compile.Inline)]
internal readonly unsafe struct Lanes512(Vector512<float> value) : ILanes<Lanes512>
{
    private readonly Vector512<float> _value = value;

    public static int Count => 16;

    public static bool HasManyRegisters => true;

    [MethodImpl(Compile.Inline)]
    public static implicit operator Lanes512(float value) => new(Vector512.Create(value));

    [MethodImpl(Compile.Inline)]
    public static Lanes512 operator +(Lanes512 a, Lanes512 b) => new(a._value + b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes512 operator -(Lanes512 a, Lanes512 b) => new(a._value - b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes512 operator *(Lanes512 a, Lanes512 b) => new(a._value * b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes512 operator /(Lanes512 a, Lanes512 b) => new(a._value / b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes512 Load(float* source) => new(Vector512.Load(source));

    [MethodImpl(Compile.Inline)]
    public static Lanes512 MultiplyAdd(Lanes512 a, Lanes512 b, Lanes512 c) =>
        new(Vector512.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(Compile.Inline)]
    public static void Accumulate(ref Lanes512 sum, Lanes512 a, Lanes512 b) =>
        Unsafe.AsRef(in sum._value) = Vector512.MultiplyAddEstimate(a._value, b._value, sum._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes512 Max(Lanes512 a, Lanes512 b) => new(Vector512.MaxNative(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes512 Min(Lanes512 a, Lanes512 b) => new(Vector512.MinNative(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes512 Abs(Lanes512 a) => new(Vector512.Abs(a._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes512 Sqrt(Lanes512 a) => new(Vector512.Sqrt(a._value));

    [MethodImpl(Compile.Apart)]
    public static Lanes512 Exp(Lanes512 a) => new(Vector512.Exp(a._value));

    [MethodImpl(Compile.Apart)]
    public static Lanes512 Log(Lanes512 a) => new(Vector512.Log(a._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes512 PowerOfTwo(Lanes512 a) =>
        new(((a._value.AsInt32() << FloatBits.FractionBits) + Vector512.Create(FloatBits.One)).AsSingle());

    [MethodImpl(Compile.Inline)]
    public static Lanes512 SplitNearOne(Lanes512 a, out Lanes512 twos)
    {
        var bits = a._value.AsInt32();
        var exponents = (bits - Vector512.Create(FloatBits.RootOfHalf)) >> FloatBits.FractionBits;
        twos = new(Vector512.ConvertToSingle(exponents));
        return new((bits - (exponents << FloatBits.FractionBits)).AsSingle());
    }

    [MethodImpl(Compile.Inline)]
    public static Lanes512 Reciprocal(Lanes512 a)
    {
        // An estimate and one Newton step take a quarter of the time of a division.
        var estimate = Avx512F.Reciprocal14(a._value);
        return new(
            Avx512F.FusedMultiplyAdd(
                Avx512F.FusedMultiplyAddNegated(a._value, estimate, Vector512<float>.One),
                estimate,
                estimate
            )
        );
    }

    [MethodImpl(Compile.Inline)]
    public static Lanes512 ReciprocalSqrt(Lanes512 a)
    {
        var estimate = Avx512F.ReciprocalSqrt14(a._value);
        return new(
            estimate * Avx512F.FusedMultiplyAddNegated(a._value * estimate, estimate * 0.5f, Vector512.Create(1.5f))
        );
    }

    [MethodImpl(Compile.Inline)]
    public static Lanes512 WhereGreater(Lanes512 a, Lanes512 b, Lanes512 value) =>
        new(
            Vector512.ConditionalSelect(Vector512.GreaterThan(a._value, b._value), value._value, Vector512<float>.Zero)
        );

    [MethodImpl(Compile.Inline)]
    public static Lanes512 InterleaveLow(Lanes512 a, Lanes512 b) => new(Avx512F.UnpackLow(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes512 InterleaveHigh(Lanes512 a, Lanes512 b) => new(Avx512F.UnpackHigh(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Vector128<float> FoldQuads(Lanes512 a) =>
        Lanes256.FoldQuads(new(a._value.GetLower() + a._value.GetUpper()));

    [MethodImpl(Compile.Inline)]
    public static void Store(Lanes512 a, float* destination) => a._value.Store(destination);

    [MethodImpl(Compile.Inline)]
    public static void StoreQuads(Lanes512 a, float* destination, nint stride)
    {
        a._value.GetLower().GetLower().Store(destination);
        Avx512F.ExtractVector128(a._value, 1).Store(destination + stride);
        Avx512F.ExtractVector128(a._value, 2).Store(destination + (2 * stride));
        Avx512F.ExtractVector128(a._value, 3).Store(destination + (3 * stride));
    }
}
