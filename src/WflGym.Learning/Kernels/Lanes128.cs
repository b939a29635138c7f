using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace WflGym.Learning.Kernels;

/// <summary>Arm NEON or SSE, and plain code where there is neither.</summary>
[method: MethodImpl(Compile.Inline)]
internal readonly unsafe struct Lanes128(Vector128<float> value) : ILanes<Lanes128>
{
    private readonly Vector128<float> _value = value;

    public static int Count => 4;

    public static bool HasManyRegisters => AdvSimd.Arm64.IsSupported || Avx512F.VL.IsSupported;

    [MethodImpl(Compile.Inline)]
    public static implicit operator Lanes128(float value) => new(Vector128.Create(value));

    [MethodImpl(Compile.Inline)]
    public static Lanes128 operator +(Lanes128 a, Lanes128 b) => new(a._value + b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes128 operator -(Lanes128 a, Lanes128 b) => new(a._value - b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes128 operator *(Lanes128 a, Lanes128 b) => new(a._value * b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes128 operator /(Lanes128 a, Lanes128 b) => new(a._value / b._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes128 Load(float* source) => new(Vector128.Load(source));

    [MethodImpl(Compile.Inline)]
    public static Lanes128 MultiplyAdd(Lanes128 a, Lanes128 b, Lanes128 c) =>
        new(Vector128.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(Compile.Inline)]
    public static void Accumulate(ref Lanes128 sum, Lanes128 a, Lanes128 b) =>
        Unsafe.AsRef(in sum._value) = Vector128.MultiplyAddEstimate(a._value, b._value, sum._value);

    [MethodImpl(Compile.Inline)]
    public static Lanes128 Max(Lanes128 a, Lanes128 b) => new(Vector128.MaxNative(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes128 Min(Lanes128 a, Lanes128 b) => new(Vector128.MinNative(a._value, b._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes128 Abs(Lanes128 a) => new(Vector128.Abs(a._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes128 Sqrt(Lanes128 a) => new(Vector128.Sqrt(a._value));

    [MethodImpl(Compile.Apart)]
    public static Lanes128 Exp(Lanes128 a) => new(Vector128.Exp(a._value));

    [MethodImpl(Compile.Apart)]
    public static Lanes128 Log(Lanes128 a) => new(Vector128.Log(a._value));

    [MethodImpl(Compile.Inline)]
    public static Lanes128 PowerOfTwo(Lanes128 a) =>
        new(((a._value.AsInt32() << FloatBits.FractionBits) + Vector128.Create(FloatBits.One)).AsSingle());

    [MethodImpl(Compile.Inline)]
    public static Lanes128 SplitNearOne(Lanes128 a, out Lanes128 twos)
    {
        var bits = a._value.AsInt32();
        var exponents = (bits - Vector128.Create(FloatBits.RootOfHalf)) >> FloatBits.FractionBits;
        twos = new(Vector128.ConvertToSingle(exponents));
        return new((bits - (exponents << FloatBits.FractionBits)).AsSingle());
    }

    [MethodImpl(Compile.Inline)]
    public static Lanes128 Reciprocal(Lanes128 a) => 1f / a;

    [MethodImpl(Compile.Inline)]
    public static Lanes128 ReciprocalSqrt(Lanes128 a) => 1f / Sqrt(a);

    [MethodImpl(Compile.Inline)]
    public static Lanes128 WhereGreater(Lanes128 a, Lanes128 b, Lanes128 value) =>
        new(
            Vector128.ConditionalSelect(Vector128.GreaterThan(a._value, b._value), value._value, Vector128<float>.Zero)
        );

    [MethodImpl(Compile.Inline)]
    public static Lanes128 InterleaveLow(Lanes128 a, Lanes128 b) =>
        new(
            AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipLow(a._value, b._value)
            : Sse.IsSupported ? Sse.UnpackLow(a._value, b._value)
            : Vector128.Create(a._value[0], b._value[0], a._value[1], b._value[1])
        );

    [MethodImpl(Compile.Inline)]
    public static Lanes128 InterleaveHigh(Lanes128 a, Lanes128 b) =>
        new(
            AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.ZipHigh(a._value, b._value)
            : Sse.IsSupported ? Sse.UnpackHigh(a._value, b._value)
            : Vector128.Create(a._value[2], b._value[2], a._value[3], b._value[3])
        );

    [MethodImpl(Compile.Inline)]
    public static Vector128<float> FoldQuads(Lanes128 a) => a._value;

    [MethodImpl(Compile.Inline)]
    public static void Store(Lanes128 a, float* destination) => a._value.Store(destination);

    [MethodImpl(Compile.Inline)]
    public static void StoreQuads(Lanes128 a, float* destination, nint stride) => a._value.Store(destination);
}
