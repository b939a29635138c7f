using System.Text;

namespace WflGym.Files;

/// <summary>Replaces a file whole: after a kill or a full disk, it holds either the old content or the new.</summary>
internal static class AtomicFile
{
    public static void Write(string path, string text) => Write(path, Encoding.UTF8.GetBytes(text));

    public static void Write(string path, ReadOnlySpan<byte> content)
    {
        string partial = path + ".partial";
        try
        {
            using (var stream = new FileStream(partial, FileMode.Create, FileAccess.Write, FileShare.None))
            {
                stream.Write(content);

                // Without this, a power cut could leave the new name on content that never reached the disk.
                stream.Flush(flushToDisk: true);
            }

            File.Move(partial, path, overwrite: true);
        }
        catch (IOException) when (File.Exists(partial))
        {
            File.Delete(partial);
            throw;
        }
    }
}
