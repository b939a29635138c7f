using System.Text;
using System.Text.RegularExpressions;

namespace WflGym.Configuration;

/// <summary>Reads a small text file as editors and spreadsheets on any system save it.</summary>
internal static partial class TypedText
{
    private const int MostBytes = 1 << 20;

    public static string Read(string path)
    {
        if (!File.Exists(path))
        {
            string found = Directory.Exists(path) ? "a folder" : "none";
            throw new WflGymException(
                ErrorReason.NotFound,
                $"Expected a file at '{path}', but there is {found}. Check the path."
            );
        }

        // A pipe or device has no length, so the limit is found by reading.
        using var stream = File.OpenRead(path);
        bool hasLength = stream.CanSeek && stream.Length > 0;
        var bytes = new byte[hasLength ? Math.Min(stream.Length, MostBytes + 1) : MostBytes + 1];
        int length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (length > MostBytes)
        {
            throw WflGymException.Invalid(
                $"{path}: Expected a settings file of at most 1 MiB, but it is larger. Check that it is the right file."
            );
        }

        return Decode(bytes.AsSpan(0, length));
    }

    /// <summary>
    /// Text with \n line ends and no byte-order mark.
    /// Bytes of a legacy code page become U+FFFD, which is harmless in a comment.
    /// </summary>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        var encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };

        // Joined files have a mark in the middle, DOS editors end a file with Ctrl-Z,
        // and a twice-converted line ends in \r\r\n.
        return encoding
            .GetString(bytes)
            .Replace("\uFEFF", "", StringComparison.Ordinal)
            .TrimEnd('\u001A', '\0')
            .Replace("\r\r\n", "\n", StringComparison.Ordinal)
            .Replace("\r\n", "\n", StringComparison.Ordinal)
            .Replace('\r', '\n');
    }

    /// <summary>
    /// Undoes what copying from a web page adds: look-alike spaces, and the lines of a Markdown fence.
    /// Every line keeps its number.
    /// </summary>
    public static string WithoutPastingMarks(string text) =>
        PastingMarks().Replace(text, mark => mark.Value == "\u200B" ? "" : " ");

    [GeneratedRegex(@"^ *```\w* *$|[\u00A0\u2000-\u200B\u202F\u3000]", RegexOptions.Multiline)]
    private static partial Regex PastingMarks();
}
