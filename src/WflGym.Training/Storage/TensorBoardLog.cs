using System.Numerics;
using Google.Protobuf;
using WflGym.Training.TensorBoard;

namespace WflGym.Training;

/// <summary>Writes scalars as a TensorBoard event file: <c>tensorflow.Event</c> messages in TFRecord frames.</summary>
internal sealed class TensorBoardLog : IDisposable
{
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
        Write(new Event { FileVersion = "brain.Event:2" });
        var start = new SessionLog { Status = SessionLog.Types.SessionStatus.Start };
        Write(new Event { Step = firstStep, SessionLog = start });
    }

    /// <summary>Writes each scalar that is a number, tagged GROUP/NAME.</summary>
    public void Add(long step, string group, IReadOnlyDictionary<string, double> scalars)
    {
        var summary = new Summary();
        foreach (var (name, value) in scalars.Where(scalar => !double.IsNaN(scalar.Value)))
        {
            summary.Value.Add(new Summary.Types.Value { Tag = $"{group}/{name}", SimpleValue = (float)value });
        }

        Write(new Event { Step = step, Summary = summary });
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

    private static byte[] WithChecksum(byte[] bytes) => [.. bytes, .. BitConverter.GetBytes(ChecksumOf(bytes))];

    private void Write(Event happening)
    {
        happening.WallTime = _clock.GetUtcNow().ToUnixTimeMilliseconds() / 1000.0;
        byte[] message = happening.ToByteArray();
        _file.Write([.. WithChecksum(BitConverter.GetBytes((long)message.Length)), .. WithChecksum(message)]);
    }
}
