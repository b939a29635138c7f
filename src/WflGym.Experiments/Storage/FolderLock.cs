namespace WflGym.Experiments;

/// <summary>Keeps other processes out of a folder. The system releases it when its holder dies, so it is never stale.</summary>
internal sealed class FolderLock : IDisposable
{
    private const string FileName = ".lock";

    // EWOULDBLOCK on Linux and on macOS, and a sharing violation on Windows.
    private static readonly int[] Taken = [11, 35, unchecked((int)0x80070020)];

    private readonly string _folder;
    private readonly FileStream _file;

    private FolderLock(string folder, FileStream file) => (_folder, _file) = (folder, file);

    public static FolderLock Take(string folder) => TryTake(folder)
        ?? throw new WflGymException(ErrorReason.Busy, $"Another process is working in '{folder}'. Wait for it, stop it, or choose another --out.");

    public static FolderLock? TryTake(string folder)
    {
        if (folder.Trim().Length == 0 || File.Exists(folder))
        {
            throw WflGymException.Invalid($"Expected the name of a folder, but '{folder}' is {(File.Exists(folder) ? "a file" : "empty")}. Choose another --out.");
        }

        Directory.CreateDirectory(folder);
        try
        {
            return new FolderLock(folder, new FileStream(Path.Combine(folder, FileName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None));
        }
        catch (IOException refusal) when (Taken.Contains(refusal.HResult))
        {
            return null;
        }
    }

    public void Dispose()
    {
        // A refused command leaves nothing behind. Otherwise the file stays: deleting it would let two processes lock two files of one name.
        if (!OperatingSystem.IsWindows() && Directory.Exists(_folder) && Directory.GetFileSystemEntries(_folder).Length == 1)
        {
            File.Delete(_file.Name);
        }

        _file.Dispose();
    }
}
