namespace WflGym.Files;

/// <summary>Keeps other processes out of a folder. The system releases it when its holder dies.</summary>
internal sealed class FolderLock : IDisposable
{
    private const string FileName = ".lock";

    // EWOULDBLOCK on Linux and on macOS, and a sharing violation on Windows.
    private static readonly int[] Taken = [11, 35, SharedFile.SharingViolation];

    private readonly FileStream _file;
    private readonly List<string> _created;

    private FolderLock(FileStream file, List<string> created)
    {
        _file = file;
        _created = created;
    }

    public static FolderLock Take(string folder) =>
        TryTake(folder)
        ?? throw new WflGymException(
            ErrorReason.Busy,
            $"Another process is working in '{folder}'. Wait for it, stop it, or choose another --out."
        );

    public static FolderLock? TryTake(string folder)
    {
        if (folder.Trim().Length == 0 || File.Exists(folder))
        {
            string what = File.Exists(folder) ? "a file" : "empty";
            throw WflGymException.Invalid(
                $"Expected the name of a folder, but '{folder}' is {what}. Choose another --out."
            );
        }

        var created = MissingFolders(folder);
        Directory.CreateDirectory(folder);
        try
        {
            string path = Path.Combine(folder, FileName);
            var file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            return new FolderLock(file, created);
        }
        catch (IOException refusal) when (Taken.Contains(refusal.HResult))
        {
            return null;
        }
    }

    public void Dispose()
    {
        using var held = _file;
        try
        {
            // A refused command leaves nothing behind. Otherwise the file stays: deleting it would let two processes
            // lock two files of one name.
            if (_created is [var folder, ..] && Directory.GetFileSystemEntries(folder).Length == 1)
            {
                // Windows deletes no open file, which also protects whoever takes the lock meanwhile.
                if (OperatingSystem.IsWindows())
                {
                    _file.Dispose();
                }

                File.Delete(_file.Name);
                _created.ForEach(Directory.Delete);
            }
        }
        catch (IOException)
        {
            // Someone else has put something there since.
        }
    }

    /// <summary>The folder and those above it that do not exist yet, from the inside out.</summary>
    private static List<string> MissingFolders(string folder)
    {
        var missing = new List<string>();
        string? part = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        while (part is not null && !Directory.Exists(part))
        {
            missing.Add(part);
            part = Path.GetDirectoryName(part);
        }

        return missing;
    }
}
