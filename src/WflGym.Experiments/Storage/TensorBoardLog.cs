using System.Numerics;
using System.Text;

namespace WflGym.Experiments.Storage;

/// <summary>Writes scalars as a TensorBoard event file: <c>tensorflow.Event</c> messages in TFRecord frames.</summary>
internal sealed class TensorBoardLog : IDisposable
{
    // Each is (field number << 3) | wire type, from TensorBoard's event.proto and summary.proto.
    private const byte EventWallTime = 0x09,
        EventStep = 0x10,
        EventFileVersion = 0x1A,
        EventSummary = 0x2A,
        EventSessionLog = 0x3A;
    private const byte SummaryValue = 0x0A,
        ValueTag = 0x0A,
        ValueSimple = 0x15,
        SessionStatus = 0x08,
        StatusStart = 1;

    private readonly FileStream _file;
    private readonly TimeProvider _clock;

    /// <summary>Starts a new file, whose start marker has TensorBoard drop what earlier files say from <paramref name="firstStep"/> on.</summary>
    public TensorBoardLog(string folder, int firstStep, TimeProvider clock)
    {
        int sitting = Directory.GetFiles(folder, "events.out.tfevents.*").Length;
        string path = Path.Combine(
            folder,
            Invariant($"events.out.tfevents.{clock.GetUtcNow().ToUnixTimeSeconds()}.wflgym.{sitting:000}")
        );
        (_file, _clock) = (
            new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, bufferSize: 0),
            clock
        );
        WriteEvent(0, EventFileVersion, "brain.Event:2"u8.ToArray());
        WriteEvent(firstStep, EventSessionLog, [SessionStatus, StatusStart]);
    }

    public void Add(int step, IEnumerable<(string Tag, double Value)> scalars) =>
        WriteEvent(
            step,
            EventSummary,
            Encode(summary =>
            {
                foreach (var (tag, value) in scalars.Where(scalar => !double.IsNaN(scalar.Value)))
                {
                    WriteField(
                        summary,
                        SummaryValue,
                        [
                            .. Encode(field => WriteField(field, ValueTag, Encoding.UTF8.GetBytes(tag))),
                            ValueSimple,
                            .. BitConverter.GetBytes((float)value),
                        ]
                    );
                }
            })
        );

    public void Dispose() => _file.Dispose();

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

    private static byte[] WithChecksum(byte[] bytes)
    {
        uint crc = ~bytes.Aggregate(uint.MaxValue, BitOperations.Crc32C);
        return [.. bytes, .. BitConverter.GetBytes(BitOperations.RotateRight(crc, 15) + 0xA282EAD8)];
    }

    private void WriteEvent(int step, byte key, byte[] content)
    {
        byte[] message = Encode(writer =>
        {
            writer.Write(EventWallTime);
            writer.Write(_clock.GetUtcNow().ToUnixTimeMilliseconds() / 1000.0);
            writer.Write(EventStep);
            writer.Write7BitEncodedInt(step);
            WriteField(writer, key, content);
        });
        _file.Write([.. WithChecksum(BitConverter.GetBytes((long)message.Length)), .. WithChecksum(message)]);
    }
}
