using System.Buffers.Binary;
using Google.Protobuf;
using WflGym.Training;

namespace WflGym.Reports;

/// <summary>One event: the start of a launch at a step, or that step's scalars.</summary>
internal sealed record LoggedEvent(long Step, bool StartsLaunch, IReadOnlyList<(string Tag, float Value)> Scalars);

/// <summary>Reads what <see cref="TensorBoardLog"/> wrote.</summary>
internal static class EventFile
{
    private const int LongestEvent = 16 << 20;

    /// <summary>The events up to the first that is damaged, or that a run in progress has not finished.</summary>
    public static IEnumerable<LoggedEvent> Read(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        while (ReadChecked(file, sizeof(long)) is { } header)
        {
            long length = BinaryPrimitives.ReadInt64LittleEndian(header);
            if (length is < 0 or > LongestEvent || ReadChecked(file, (int)length) is not { } message)
            {
                yield break;
            }

            yield return Parse(message);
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

    private static LoggedEvent Parse(byte[] message)
    {
        var logged = new LoggedEvent(0, StartsLaunch: false, []);
        using var input = new CodedInputStream(message);
        while (input.ReadTag() is > 0 and var key)
        {
            switch (key)
            {
                case TensorBoardLog.EventStep:
                    logged = logged with { Step = input.ReadInt64() };
                    break;
                case TensorBoardLog.EventSummary:
                    logged = logged with { Scalars = ParseSummary(input.ReadBytes()) };
                    break;
                default:
                    logged = key == TensorBoardLog.EventSessionLog ? logged with { StartsLaunch = true } : logged;
                    input.SkipLastField();
                    break;
            }
        }

        return logged;
    }

    private static List<(string Tag, float Value)> ParseSummary(ByteString summary)
    {
        var scalars = new List<(string Tag, float Value)>();
        using var input = summary.CreateCodedInput();
        while (input.ReadTag() == TensorBoardLog.SummaryValue)
        {
            using var scalar = input.ReadBytes().CreateCodedInput();
            string? tag = scalar.ReadTag() == TensorBoardLog.ValueTag ? scalar.ReadString() : null;
            if (tag is not null && scalar.ReadTag() == TensorBoardLog.ValueSimple)
            {
                scalars.Add((tag, scalar.ReadFloat()));
            }
        }

        return scalars;
    }
}
