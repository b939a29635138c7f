namespace WflGym.Files;

/// <summary>Another program has kept a file open for longer than a reader needs.</summary>
internal sealed class FileHeldException(string path, Exception cause)
    : IOException($"Cannot change '{path}': another program has it open, or it is read-only. Close it there.", cause);

/// <summary>
/// Files that others use at the same time. On Windows a file cannot be replaced or deleted while anyone has it open,
/// as virus scanners briefly do, nor read while it is being written unless the reader allows that.
/// </summary>
internal static class SharedFile
{
    public const int SharingViolation = unchecked((int)0x80070020);

    private const int Attempts = 100;

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(20);

    public static FileStream OpenRead(string path) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    public static byte[] ReadAllBytes(string path)
    {
        using var file = OpenRead(path);
        var bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        return bytes;
    }

    public static void Delete(string path) => WhenFree(path, () => File.Delete(path));

    /// <summary>Makes a change to a file, and waits about two seconds for others to close it.</summary>
    /// <exception cref="FileHeldException">They did not.</exception>
    public static void WhenFree(string path, Action change)
    {
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                change();
                return;
            }
            catch (Exception refusal) when (MeansHeld(refusal))
            {
                if (attempt == Attempts)
                {
                    throw new FileHeldException(path, refusal);
                }

                Thread.Sleep(Pause);
            }
        }
    }

    /// <summary>Windows reports a rename onto an open file as a lack of permission.</summary>
    public static bool MeansHeld(Exception refusal) =>
        refusal is IOException { HResult: SharingViolation }
        || (OperatingSystem.IsWindows() && refusal is UnauthorizedAccessException);
}
