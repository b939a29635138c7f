using System.Buffers.Binary;
using WflGym.Training;
using WflGym.Training.TensorBoard;

namespace WflGym.Reports;

/// <summary>Reads what <see cref="TensorBoardLog"/> wrote.</summary>
internal static class EventFile
{
    private const int LongestEvent = 16 << 20;

    /// <summary>The events up to the first that is damaged, or that a run in progress has not finished.</summary>
    public static IEnumerable<Event> Read(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        while (ReadChecked(file, sizeof(long)) is { } header)
        {
            long length = BinaryPrimitives.ReadInt64LittleEndian(header);
            if (length is < 0 or > LongestEvent || ReadChecked(file, (int)length) is not { } message)
            {
                yield break;
            }

            yield return Event.Parser.ParseFrom(message);
        }
    }

    private static byte[]? ReadChecked(FileStream file, int length)
    {
        var bytes = new byte[length + sizeof(uint)];
        if (file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
        {
            return null;
        }

        byte[] content = bytes[..length];
        uint checksum = BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(length));
        return checksum == TensorBoardLog.ChecksumOf(content) ? content : null;
    }
}
