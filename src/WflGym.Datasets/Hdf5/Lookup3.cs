using System.Buffers.Binary;
using System.Numerics;

namespace WflGym.Datasets.Hdf5;

/// <summary>Bob Jenkins's lookup3 hash, with which HDF5 ends each of its structures.</summary>
internal static class Lookup3
{
    private const int RoundBytes = 12;

    /// <summary>Puts the checksum of all that comes before into the last four bytes.</summary>
    public static void Seal(Span<byte> structure) =>
        BinaryPrimitives.WriteUInt32LittleEndian(structure[^sizeof(uint)..], Of(structure[..^sizeof(uint)]));

    public static bool IsSealed(ReadOnlySpan<byte> structure) =>
        BinaryPrimitives.ReadUInt32LittleEndian(structure[^sizeof(uint)..]) == Of(structure[..^sizeof(uint)]);

    private static uint Of(ReadOnlySpan<byte> bytes)
    {
        uint a = 0xdeadbeef + (uint)bytes.Length;
        uint b = a;
        uint c = a;
        for (; bytes.Length > RoundBytes; bytes = bytes[RoundBytes..])
        {
            Absorb(bytes, ref a, ref b, ref c);
            Mix(ref a, ref c, b, 4);
            Mix(ref b, ref a, c, 6);
            Mix(ref c, ref b, a, 8);
            Mix(ref a, ref c, b, 16);
            Mix(ref b, ref a, c, 19);
            Mix(ref c, ref b, a, 4);
        }

        Span<byte> padded = stackalloc byte[RoundBytes];
        bytes.CopyTo(padded);
        Absorb(padded, ref a, ref b, ref c);
        Finish(ref c, b, 14);
        Finish(ref a, c, 11);
        Finish(ref b, a, 25);
        Finish(ref c, b, 16);
        Finish(ref a, c, 4);
        Finish(ref b, a, 14);
        Finish(ref c, b, 24);
        return c;
    }

    private static void Absorb(ReadOnlySpan<byte> bytes, ref uint a, ref uint b, ref uint c)
    {
        a += BinaryPrimitives.ReadUInt32LittleEndian(bytes);
        b += BinaryPrimitives.ReadUInt32LittleEndian(bytes[4..]);
        c += BinaryPrimitives.ReadUInt32LittleEndian(bytes[8..]);
    }

    private static void Mix(ref uint target, ref uint source, uint other, int rotation)
    {
        target = (target - source) ^ BitOperations.RotateLeft(source, rotation);
        source += other;
    }

    private static void Finish(ref uint target, uint source, int rotation) =>
        target = (target ^ source) - BitOperations.RotateLeft(source, rotation);
}
