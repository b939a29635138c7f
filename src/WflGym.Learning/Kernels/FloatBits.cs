namespace WflGym.Learning.Kernels;

/// <summary>The layout of a float32.</summary>
internal static class FloatBits
{
    public const int FractionBits = 23;
    public const int One = 0x3F800000;
    public const int RootOfHalf = 0x3F3504F3;
}
