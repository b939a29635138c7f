using WflGym.Dynamixel.Bus;

namespace WflGym.Robot.Control;

/// <summary>
/// Where an emergency stop or a call for a person outlives the server. Any call may block for as long as a disk can.
/// </summary>
internal interface IStopFile
{
    string Path { get; }

    /// <summary>Its text, which may be empty. Null if there is no such file.</summary>
    string? Read();

    /// <summary>From here on, a restarted server finds the stop.</summary>
    void Create();

    /// <summary>Adds the words for people, and waits until the stop would outlive a power cut too.</summary>
    void Complete(string text);

    void Delete();
}

/// <summary>
/// The file's existence is the whole record. So it is made under its own name, and empty at first, which works on a
/// disk that is too slow to flush or too full for its text.
/// </summary>
internal sealed class StopFile(string path) : IStopFile
{
    public string Path => path;

    public bool Exists => File.Exists(path);

    public string? Read()
    {
        try
        {
            return Exists ? File.ReadAllText(path) : null;
        }
        catch (Exception unreadable) when (unreadable is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    public void Create() => Open(FileMode.OpenOrCreate).Dispose();

    public void Complete(string text)
    {
        // Never created here, since the stop may have been cleared meanwhile.
        using var file = Open(FileMode.Open);
        FlushFolder();
        file.SetLength(0);
        file.Write(System.Text.Encoding.UTF8.GetBytes(text + "\n"));
        file.Flush(flushToDisk: true);
    }

    public void Delete()
    {
        if (Exists)
        {
            File.Delete(path);
        }
    }

    private FileStream Open(FileMode mode) =>
        new(path, mode, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    // A new file's name is part of its folder, which .NET cannot open.
    private void FlushFolder()
    {
        if (!OperatingSystem.IsLinux())
        {
            return;
        }

        using var folder = Libc.Open(System.IO.Path.GetDirectoryName(path)!, Libc.CloseOnExec);
        if (!folder.IsInvalid)
        {
            RandomAccess.FlushToDisk(folder);
        }
    }
}
