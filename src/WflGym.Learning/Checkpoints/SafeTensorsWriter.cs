using System.Buffers;
using System.Buffers.Binary;
using System.Text;
using System.Text.Json;
using WflGym.Learning.Replay;

namespace WflGym.Learning.Checkpoints;

/// <summary>Collects tensors, and writes them as <see cref="SafeTensors"/> reads them.</summary>
internal sealed class SafeTensorsWriter
{
    private readonly List<Entry> _entries = [];

    public void Add(string name, NdArray tensor) => _entries.Add(new(name, tensor.DType, tensor.Shape, [tensor.Data]));

    public void Add(string name, IReadOnlyList<int> shape, float[] values) =>
        Add(name, NdArray.Of<float>(values, [.. shape]));

    /// <summary>
    /// Adds the rows without copying them, so the buffer must not change before <see cref="ToBytes"/>.
    /// </summary>
    public void Add(string name, ReplayBuffer replay) =>
        _entries.Add(new(name, DType.Float32, [replay.Count, replay.Width], replay.Export()));

    public byte[] ToBytes(string text)
    {
        var header = WriteHeader(text).Span;
        int position = sizeof(ulong) + ((header.Length + 7) & ~7);
        var file = GC.AllocateUninitializedArray<byte>(position + _entries.Sum(entry => entry.Bytes));
        BinaryPrimitives.WriteUInt64LittleEndian(file, (ulong)position - sizeof(ulong));
        file.AsSpan(sizeof(ulong)..position).Fill((byte)' ');
        header.CopyTo(file.AsSpan(sizeof(ulong)));
        foreach (var piece in _entries.SelectMany(entry => entry.Pieces))
        {
            piece.CopyTo(file.AsMemory(position));
            position += piece.Length;
        }

        int digits = file.AsSpan().IndexOf(SafeTensors.BlankChecksum);
        Encoding.ASCII.GetBytes(SafeTensors.Checksum(file, digits), file.AsSpan(digits));
        return file;
    }

    private static void WriteNumbers(Utf8JsonWriter json, string name, IReadOnlyList<int> numbers)
    {
        json.WriteStartArray(name);
        foreach (int number in numbers)
        {
            json.WriteNumberValue(number);
        }

        json.WriteEndArray();
    }

    private ReadOnlyMemory<byte> WriteHeader(string text)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(buffer);
        json.WriteStartObject();
        json.WriteStartObject(SafeTensors.MetadataKey);
        json.WriteString(SafeTensors.ChecksumKey, SafeTensors.BlankChecksum);
        json.WriteString(SafeTensors.TextKey, text);
        json.WriteEndObject();
        int offset = 0;
        foreach (var entry in _entries)
        {
            json.WriteStartObject(entry.Name);
            json.WriteString("dtype", SafeTensors.NameOf(entry.DType));
            WriteNumbers(json, "shape", entry.Shape);
            WriteNumbers(json, "data_offsets", [offset, offset + entry.Bytes]);
            json.WriteEndObject();
            offset += entry.Bytes;
        }

        json.WriteEndObject();
        json.Flush();
        return buffer.WrittenMemory;
    }

    private sealed record Entry(string Name, DType DType, IReadOnlyList<int> Shape, List<ReadOnlyMemory<byte>> Pieces)
    {
        public int Bytes { get; } = Pieces.Sum(piece => piece.Length);
    }
}
