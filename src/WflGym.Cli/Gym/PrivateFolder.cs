using System.Security.Cryptography;

namespace WflGym.Cli.Gym;

/// <summary>A new folder that only this user can enter, with a path that suits a socket.</summary>
internal sealed class PrivateFolder
{
    // A socket's whole path has at most 103 bytes.
    private const int LongestParent = 64;

    public PrivateFolder()
    {
        if (OperatingSystem.IsWindows())
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                "gym: needs Linux or macOS. Run `python -m wflgym serve ID`, and give its address to --endpoint."
            );
        }

        string preferred = System.IO.Path.GetTempPath();
        string parent = SuitsASocket(preferred) ? preferred : "/tmp";
        Path = System.IO.Path.Join(parent, "wflgym-" + RandomNumberGenerator.GetHexString(16, lowercase: true));
        Directory.CreateDirectory(Path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
    }

    public string Path { get; }

    public void Remove()
    {
        try
        {
            Directory.Delete(Path, recursive: true);
        }
        catch (IOException)
        {
            // The host's watchdog usually comes first.
        }
    }

    // gRPC reads the path as part of a URI, and a cluster's TMPDIR is often long.
    private static bool SuitsASocket(string parent) =>
        parent.Length <= LongestParent
        && parent.StartsWith('/')
        && parent.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '/' or '.' or '_' or '-')
        && Directory.Exists(parent);
}
