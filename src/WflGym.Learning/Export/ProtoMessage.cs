using System.Text;

namespace WflGym.Learning.Export;

/// <summary>
/// A protobuf message as it is written. ONNX needs only two of the wire types, which is not worth giving every user of
/// the agents a dependency.
/// </summary>
internal sealed class ProtoMessage
{
    private const int VarintType = 0;
    private const int LengthDelimitedType = 2;

    private readonly List<byte> _bytes = [];

    public ProtoMessage Add(int field, long value)
    {
        AddVarint((ulong)((field << 3) | VarintType));
        AddVarint((ulong)value);
        return this;
    }

    public ProtoMessage Add(int field, ReadOnlySpan<byte> bytes)
    {
        AddVarint((ulong)((field << 3) | LengthDelimitedType));
        AddVarint((ulong)bytes.Length);
        _bytes.AddRange(bytes);
        return this;
    }

    public ProtoMessage Add(int field, string text) => Add(field, Encoding.UTF8.GetBytes(text));

    public ProtoMessage Add(int field, ProtoMessage message) => Add(field, message.ToArray());

    public byte[] ToArray() => [.. _bytes];

    private void AddVarint(ulong value)
    {
        for (; value >= 0x80; value >>= 7)
        {
            _bytes.Add((byte)(value | 0x80));
        }

        _bytes.Add((byte)value);
    }
}
