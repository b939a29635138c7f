using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using WflGym.Learning.Kernels;
using WflGym.Spaces;

namespace WflGym.Learning.Checkpoints;

/// <summary>
/// A safetensors file of floats: a length, a JSON header, then raw bytes. Its metadata holds one text of ours and
/// a checksum, which is the SHA-256 of the whole file with the checksum's own digits as zeros.
/// </summary>
internal sealed class SafeTensors
{
    public const string MetadataKey = "__metadata__";
    public const string TextKey = "wflgym";
    public const string ChecksumKey = "sha256";

    // The format's own limit. A header holds the bounds of the spaces, which are long for an image.
    private const int LongestHeader = 100_000_000;
    private const int Digits = 2 * SHA256.HashSizeInBytes;

    private readonly ReadOnlyMemory<byte> _file;
    private readonly JsonElement _header;
    private readonly int _dataStart;

    /// <summary>Reads the header only. Malformed content throws what <see cref="IsMalformed"/> accepts.</summary>
    public SafeTensors(ReadOnlyMemory<byte> file)
    {
        bool hasLength = BinaryPrimitives.TryReadUInt64LittleEndian(file.Span, out ulong length);
        if (!hasLength || length > LongestHeader || (int)length > file.Length - sizeof(ulong))
        {
            throw new InvalidDataException(
                Invariant($"Its {file.Length:N0} bytes do not start with a whole safetensors header.")
            );
        }

        _file = file;
        _dataStart = sizeof(ulong) + (int)length;
        _header = JsonElement.Parse(file.Span[sizeof(ulong).._dataStart]);
    }

    public static byte[] BlankChecksum { get; } = [.. Enumerable.Repeat((byte)'0', Digits)];

    public string Text => Metadata(TextKey);

    public static bool IsMalformed(Exception error) =>
        error
            is InvalidDataException
                or JsonException
                or KeyNotFoundException
                or InvalidOperationException
                or FormatException
                or OverflowException;

    public static string NameOf(DType dtype) => dtype == DType.Float64 ? "F64" : "F32";

    /// <summary>The checksum of a file whose own stands at <paramref name="digits"/>.</summary>
    public static string Checksum(ReadOnlySpan<byte> file, int digits)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(file[..digits]);
        hash.AppendData(BlankChecksum);
        hash.AppendData(file[(digits + Digits)..]);
        return Convert.ToHexStringLower(hash.GetHashAndReset());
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

    public int[] ShapeOf(string name) => Numbers(name, "shape");

    /// <summary>A view of a tensor, which must have this shape and dtype, and be finite.</summary>
    public NdArray Read(string name, IReadOnlyList<int> shape, DType dtype = DType.Float32)
    {
        double bytes = shape.Aggregate((double)dtype.Size(), (product, size) => product * size);
        bool isAsExpected =
            Entry(name).GetProperty("dtype").GetString() == NameOf(dtype) && ShapeOf(name).SequenceEqual(shape);
        if (!isAsExpected || DataOf(name) is not { } data || data.Length != bytes)
        {
            throw new InvalidDataException(
                $"Its tensor '{name}' is not {dtype.Name()} of shape {Shapes.Format(shape)}."
            );
        }

        var tensor = new NdArray(dtype, [.. shape], data);
        bool isFinite =
            dtype == DType.Float32 ? Finiteness.Holds(tensor.AsSpan<float>()) : tensor.IndexOfNonFinite() < 0;
        if (!isFinite)
        {
            throw new InvalidDataException($"Its tensor '{name}' is not finite.");
        }

        return tensor;
    }

    public float[] ReadFloats(string name, IReadOnlyList<int> shape) => Read(name, shape).AsSpan<float>().ToArray();

    private ReadOnlyMemory<byte>? DataOf(string name)
    {
        var data = _file[_dataStart..];
        if (Numbers(name, "data_offsets") is not [>= 0 and var start, var end] || end < start || end > data.Length)
        {
            return null;
        }

        return data[start..end];
    }

    private int[] Numbers(string name, string key) =>
        [.. Entry(name).GetProperty(key).EnumerateArray().Select(number => number.GetInt32())];

    private JsonElement Entry(string name)
    {
        if (!_header.TryGetProperty(name, out var entry))
        {
            throw new InvalidDataException($"Its header has no entry '{name}'.");
        }

        return entry;
    }

    private string Metadata(string key)
    {
        if (!Entry(MetadataKey).TryGetProperty(key, out var value) || value.GetString() is not { } text)
        {
            throw new InvalidDataException($"Its metadata has no entry '{key}'.");
        }

        return text;
    }
}
