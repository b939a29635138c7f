using System.Buffers;
using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using WflGym.Agents.Learning;
using WflGym.Spaces;

namespace WflGym.Agents.Checkpoints;

/// <summary>
/// A safetensors file of float32 tensors: a length, a JSON header, then raw bytes. Its metadata holds one text of ours and
/// a checksum, which is the SHA-256 of the whole file with the checksum's own digits as zeros.
/// </summary>
internal sealed class SafeTensors
{
    private const int LongestHeader = 1 << 20;
    private const int Digits = 2 * SHA256.HashSizeInBytes;
    private const string MetadataKey = "__metadata__",
        TextKey = "wflgym",
        ChecksumKey = "sha256";

    private readonly ReadOnlyMemory<byte> _file;
    private readonly JsonElement _header;
    private readonly int _dataStart;

    /// <summary>Reads the header only. Malformed content throws what <see cref="IsMalformed"/> accepts.</summary>
    public SafeTensors(ReadOnlyMemory<byte> file)
    {
        ulong length =
            file.Length < sizeof(ulong) ? ulong.MaxValue : BinaryPrimitives.ReadUInt64LittleEndian(file.Span);
        if (length > LongestHeader || (int)length > file.Length - sizeof(ulong))
        {
            throw new InvalidDataException(
                Invariant($"Its {file.Length:N0} bytes do not start with a whole safetensors header.")
            );
        }

        (_file, _dataStart) = (file, sizeof(ulong) + (int)length);
        _header = JsonElement.Parse(file.Span[sizeof(ulong).._dataStart]);
    }

    public string Text => Metadata(TextKey);

    public static bool IsMalformed(Exception error) =>
        error
            is InvalidDataException
                or JsonException
                or KeyNotFoundException
                or InvalidOperationException
                or FormatException
                or OverflowException;

    public static byte[] Write(string text, IReadOnlyList<(string Name, NdArray Tensor)> tensors)
    {
        var header = WriteHeader(text, tensors).Span;
        int position = sizeof(ulong) + ((header.Length + 7) & ~7);
        var file = new byte[position + tensors.Sum(entry => entry.Tensor.Data.Length)];
        BinaryPrimitives.WriteUInt64LittleEndian(file, (ulong)position - sizeof(ulong));
        file.AsSpan(sizeof(ulong)..position).Fill((byte)' ');
        header.CopyTo(file.AsSpan(sizeof(ulong)));
        foreach (var (_, tensor) in tensors)
        {
            tensor.Data.CopyTo(file.AsMemory(position));
            position += tensor.Data.Length;
        }

        int digits = file.AsSpan().IndexOf(Zeros());
        Encoding.ASCII.GetBytes(Checksum(file, digits), file.AsSpan(digits));
        return file;
    }

    public void VerifyChecksum()
    {
        string stated = Metadata(ChecksumKey);
        int digits = stated.Length == Digits ? _file.Span[.._dataStart].IndexOf(Encoding.ASCII.GetBytes(stated)) : -1;
        if (digits < 0 || Checksum(_file.Span, digits) != stated)
        {
            throw new InvalidDataException("Its checksum does not match, so it was cut short or altered.");
        }
    }

    public bool Contains(string name) => _header.TryGetProperty(name, out _);

    public int[] ShapeOf(string name) =>
        [.. Entry(name).GetProperty("shape").EnumerateArray().Select(size => size.GetInt32())];

    /// <summary>A view of a tensor, which must have this shape and be finite.</summary>
    public NdArray Read(string name, IReadOnlyList<int> shape)
    {
        var entry = Entry(name);
        int[] offsets = [.. entry.GetProperty("data_offsets").EnumerateArray().Select(offset => offset.GetInt32())];
        double bytes = shape.Aggregate((double)sizeof(float), (product, size) => product * size);
        if (
            entry.GetProperty("dtype").GetString() != "F32"
            || !ShapeOf(name).SequenceEqual(shape)
            || offsets is not [>= 0 and var start, var end]
            || end < start
            || end - start != bytes
            || end > _file.Length - _dataStart
        )
        {
            throw new InvalidDataException($"Its tensor '{name}' is not float32 of shape {Shapes.Format(shape)}.");
        }

        var tensor = new NdArray(DType.Float32, [.. shape], _file[(_dataStart + start)..(_dataStart + end)]);
        return Finiteness.Holds(tensor.AsSpan<float>())
            ? tensor
            : throw new InvalidDataException($"Its tensor '{name}' is not finite.");
    }

    private static byte[] Zeros() => [.. Enumerable.Repeat((byte)'0', Digits)];

    private static string Checksum(ReadOnlySpan<byte> file, int digits)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(file[..digits]);
        hash.AppendData(Zeros());
        hash.AppendData(file[(digits + Digits)..]);
        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    private static ReadOnlyMemory<byte> WriteHeader(string text, IReadOnlyList<(string Name, NdArray Tensor)> tensors)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(buffer);
        json.WriteStartObject();
        json.WriteStartObject(MetadataKey);
        json.WriteString(ChecksumKey, Zeros());
        json.WriteString(TextKey, text);
        json.WriteEndObject();
        int offset = 0;
        foreach (var (name, tensor) in tensors)
        {
            json.WriteStartObject(name);
            json.WriteString("dtype", "F32");
            WriteNumbers("shape", tensor.Shape.AsSpan());
            WriteNumbers("data_offsets", [offset, offset += tensor.Data.Length]);
            json.WriteEndObject();
        }

        json.WriteEndObject();
        json.Flush();
        return buffer.WrittenMemory;

        void WriteNumbers(string name, ReadOnlySpan<int> numbers)
        {
            json.WriteStartArray(name);
            foreach (int number in numbers)
            {
                json.WriteNumberValue(number);
            }

            json.WriteEndArray();
        }
    }

    private JsonElement Entry(string name) =>
        _header.TryGetProperty(name, out var entry)
            ? entry
            : throw new InvalidDataException($"Its header has no entry '{name}'.");

    private string Metadata(string key) =>
        Entry(MetadataKey).TryGetProperty(key, out var value) && value.GetString() is { } text
            ? text
            : throw new InvalidDataException($"Its metadata has no entry '{key}'.");
}
