namespace WflGym.Dynamixel.Servos;

/// <summary>One item of the control table: a little-endian integer.</summary>
internal sealed record Register(string Name, int Address, int Size, bool IsSigned = false)
{
    public int Decode(ReadOnlySpan<byte> bytes)
    {
        int value = 0;
        for (int index = 0; index < Size; index++)
        {
            value |= bytes[index] << (8 * index);
        }

        int unused = 32 - (8 * Size);
        return IsSigned ? (value << unused) >> unused : value;
    }

    public byte[] Encode(int value) => [.. Enumerable.Range(0, Size).Select(index => (byte)(value >> (8 * index)))];
}
