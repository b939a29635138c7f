using System.Numerics;
using System.Text;

namespace WflGym.Training;

/// <summary>Writes scalars as a TensorBoard event file: <c>tensorflow.Event</c> messages in TFRecord frames.</summary>
internal sealed class TensorBoardLog : IDisposable
{
    // Each is (field number << 3) | wire type, from TensorBoard's event.proto and summary.proto.
    public const byte EventWallTime = 0x09;
    public const byte EventStep = 0x10;
    public const byte EventFileVersion = 0x1A;
    public const byte EventSummary = 0x2A;
    public const byte EventSessionLog = 0x3A;
    public const byte SummaryValue = 0x0A;
    public const byte ValueTag = 0x0A;
    public const byte ValueSimple = 0x15;
    public const byte SessionStatus = 0x08;

    private const byte StatusStart = 1;
    private const uint ChecksumMask = 0xA282EAD8;

    private readonly FileStream _file;
    private readonly TimeProvider _clock;

    /// <summary>
    /// Starts a new file. Its start marker has TensorBoard drop what earlier files say from
    /// <paramref name="firstStep"/> on.
    /// </summary>
    public TensorBoardLog(string folder, long firstStep, TimeProvider clock)
    {
        int launch = Directory.GetFiles(folder, "events.out.tfevents.*").Length;
        long now = clock.GetUtcNow().ToUnixTimeSeconds();
        string path = Path.Combine(folder, Invariant($"events.out.tfevents.{now}.wflgym.{launch:000}"));
        _file = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, bufferSize: 0);
        _clock = clock;
        WriteEvent(0, EventFileVersion, "brain.Event:2"u8.ToArray());
        WriteEvent(firstStep, EventSessionLog, [SessionStatus, StatusStart]);
    }

    /// <summary>Writes each scalar that is a number, tagged GROUP/NAME.</summary>
    public void Add(long step, string group, IReadOnlyDictionary<string, double> scalars)
    {
        byte[] summary = Encode(writer =>
        {
            foreach (var (name, value) in scalars)
            {
                if (!double.IsNaN(value))
                {
                    WriteField(writer, SummaryValue, EncodeScalar($"{group}/{name}", value));
                }
            }
        });
        WriteEvent(step, EventSummary, summary);
    }

    public void Dispose() => _file.Dispose();

    public static uint ChecksumOf(byte[] bytes)
    {
        uint crc = uint.MaxValue;
        foreach (byte next in bytes)
        {
            crc = BitOperations.Crc32C(crc, next);
        }

        return BitOperations.RotateRight(~crc, 15) + ChecksumMask;
    }

    private static byte[] EncodeScalar(string tag, double value) =>
        Encode(writer =>
        {
            WriteField(writer, ValueTag, Encoding.UTF8.GetBytes(tag));
            writer.Write(ValueSimple);
            writer.Write((float)value);
        });

    private static byte[] Encode(Action<BinaryWriter> write)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        write(writer);
        return bytes.ToArray();
    }

    private static void WriteField(BinaryWriter writer, byte key, byte[] content)
    {
        writer.Write(key);
        writer.Write7BitEncodedInt(content.Length);
        writer.Write(content);
    }

    private static void WriteWithChecksum(BinaryWriter writer, byte[] bytes)
    {
        writer.Write(bytes);
        writer.Write(ChecksumOf(bytes));
    }

    private void WriteEvent(long step, byte key, byte[] content)
    {
        byte[] message = Encode(writer =>
        {
            writer.Write(EventWallTime);
            writer.Write(_clock.GetUtcNow().ToUnixTimeMilliseconds() / 1000.0);
            writer.Write(EventStep);
            writer.Write7BitEncodedInt64(step);
            WriteField(writer, key, content);
        });
        byte[] frame = Encode(writer =>
        {
            WriteWithChecksum(writer, BitConverter.GetBytes((long)message.Length));
            WriteWithChecksum(writer, message);
        });
        _file.Write(frame);
    }
}
