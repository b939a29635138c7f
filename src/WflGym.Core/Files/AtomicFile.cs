using System.Security.Cryptography;
using System.Text;

namespace WflGym.Files;

/// <summary>
/// Replaces a file whole: after a kill or a full disk, it holds either the old content or the new.
/// Each writer has a temporary file of its own, NAME.1a2b3c4d.partial, so of two at once the later one wins whole.
/// </summary>
internal static class AtomicFile
{
    private const string Suffix = ".partial";
    private const int TagLength = 8;

    // No live writer leaves its file untouched for this long, even on a host whose clock is a little off.
    private static readonly TimeSpan AbandonedAfter = TimeSpan.FromHours(1);

    public static void Write(string path, string text) => Write(path, Encoding.UTF8.GetBytes(text));

    public static void Write(string path, ReadOnlySpan<byte> content) =>
        Replace(path, content, static (stream, bytes) => stream.Write(bytes));

    /// <summary>Lets <paramref name="write"/> fill the new file. If it throws, the old one stays.</summary>
    public static void Write(string path, Action<Stream> write) =>
        Replace(path, write, static (stream, action) => action(stream));

    private static void Replace<TContent>(string path, TContent content, Action<Stream, TContent> write)
        where TContent : allows ref struct
    {
        DeleteAbandoned(path);
        string partial = $"{path}.{RandomNumberGenerator.GetHexString(TagLength, lowercase: true)}{Suffix}";
        var stream = new FileStream(partial, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None);
        try
        {
            using (stream)
            {
                write(stream, content);

                // Without this, a power cut could leave the new name on content that never reached the disk.
                stream.Flush(flushToDisk: true);
            }

            SharedFile.WhenFree(path, () => File.Move(partial, path, overwrite: true));
        }
        catch
        {
            Tidy(() => File.Delete(partial));
            throw;
        }
    }

    /// <summary>Removes what killed writers of this file left behind.</summary>
    private static void DeleteAbandoned(string path) =>
        Tidy(() =>
        {
            var target = new FileInfo(path);
            foreach (var file in target.Directory?.GetFiles("*" + Suffix) ?? [])
            {
                if (IsPartialOf(target.Name, file.Name) && DateTime.UtcNow - file.LastWriteTimeUtc > AbandonedAfter)
                {
                    file.Delete();
                }
            }
        });

    private static bool IsPartialOf(string target, string name) =>
        name.Length == target.Length + 1 + TagLength + Suffix.Length
        && name.StartsWith(target + ".", StringComparison.Ordinal)
        && name.Substring(target.Length + 1, TagLength).All(char.IsAsciiHexDigitLower);

    private static void Tidy(Action tidy)
    {
        try
        {
            tidy();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A leftover harms nothing, and the write's own outcome is what the caller needs to hear.
        }
    }
}
