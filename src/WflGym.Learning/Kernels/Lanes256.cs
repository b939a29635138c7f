using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace WflGym.Learning.Kernels;

/// <summary>AVX2.</summary>
[method: MethodImpl(Compile.Inline)]
internal readonly unsafe struct Lanes256(Vector256<float> value) : ILanes<Lanes256>
{
    private readonly Vector256<float> _value = value;

    public static int Count => 8;

    public static bool HasManyRegisters => Avx512F.VL.IsSupported;

    [MethodImpl(Compile.Inline)]
    public static implicit operator Lanes256(float value) => new(Vector256.Create(value));

    [MethodImpl(Compile.Inline)]
    public static Lanes256 operator +(Lanes256 a, Lanes256 b) => new(a._value + b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes256 operator -(Lanes256 a, Lanes256 b) => new(a._value - b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes256 operator *(Lanes256 a, Lanes256 b) => new(a._value * b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes256 operator /(Lanes256 a, Lanes256 b) => new(a._value / b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes256 Load(float* source) => new(Vector256.Load(source));

    [MethodImpl(Compile.Inline)]
    public static Lanes256 MultiplyAdd(Lanes256 a, Lanes256 b, Lanes256 c) =>
        new(Vector256.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(Compile.Inline)]
    public static void Accumulate(ref Lanes256 sum, Lanes256 a, Lanes256 b) =>
        Unsafe.AsRef(in sum._value) = Vector256.MultiplyAddEstimate(a._value, b._value, sum._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes256 Max(Lanes256 a, Lanes256 b) => new(Vector256.MaxNative(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes256 Min(Lanes256 a, Lanes256 b) => new(Vector256.MinNative(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes256 Abs(Lanes256 a) => new(Vector256.Abs(a._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes256 Sqrt(Lanes256 a) => new(Vector256.Sqrt(a._value));

    [MethodImpl(Compile.Apart)]
    public static Lanes256 Exp(Lanes256 a) => new(Vector256.Exp(a._value));

    [MethodImpl(Compile.Apart)]
    public static Lanes256 Log(Lanes256 a) => new(Vector256.Log(a._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes256 PowerOfTwo(Lanes256 a) =>
        new(((a._value.AsInt32() << FloatBits.FractionBits) + Vector256.Create(FloatBits.One)).AsSingle());

    [MethodImpl(Compile.Inline)]
    public static Lanes256 SplitNearOne(Lanes256 a, out Lanes256 twos)
    {
        var bits = a._value.AsInt32();
        var exponents = (bits - Vector256.Create(FloatBits.RootOfHalf)) >> FloatBits.FractionBits;
        twos = new(Vector256.ConvertToSingle(exponents));
        return new((bits - (exponents << FloatBits.FractionBits)).AsSingle());
    }

    [MethodImpl(Compile.Inline)]
    public static Lanes256 Reciprocal(Lanes256 a) => 1f / a;

    [MethodImpl(Compile.Inline)]
    public static Lanes256 ReciprocalSqrt(Lanes256 a) => 1f / Sqrt(a);

    [MethodImpl(Compile.Inline)]
    public static Lanes256 WhereGreater(Lanes256 a, Lanes256 b, Lanes256 value) =>
        new(
            Vector256.ConditionalSelect(Vector256.GreaterThan(a._value, b._value), value._value, Vector256<float>.Zero)
        );

    [MethodImpl(Compile.Inline)]
    public static Lanes256 InterleaveLow(Lanes256 a, Lanes256 b) => new(Avx.UnpackLow(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes256 InterleaveHigh(Lanes256 a, Lanes256 b) => new(Avx.UnpackHigh(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Vector128<float> FoldQuads(Lanes256 a) => a._value.GetLower() + a._value.GetUpper();

    [MethodImpl(Compile.Inline)]
    public static void Store(Lanes256 a, float* destination) => a._value.Store(destination);

    [MethodImpl(Compile.Inline)]
    public static void StoreQuads(Lanes256 a, float* destination, nint stride)
    {
        a._value.GetLower().Store(destination);
        a._value.GetUpper().Store(destination + stride);
    }
}
