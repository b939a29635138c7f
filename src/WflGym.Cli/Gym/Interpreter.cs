namespace WflGym.Cli.Gym;

/// <summary>Finds the Python that hosts <c>gym:</c> environments.</summary>
internal static class Interpreter
{
    public const string Setting = "WFLGYM_PYTHON";

    private const string DefaultName = "python3";
    private const UnixFileMode Executable =
        UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    /// <summary>Its full path. A link is not followed, since a virtual environment's Python is one.</summary>
    public static string Find()
    {
        string? chosen = Environment.GetEnvironmentVariable(Setting)?.Trim();
        string name = string.IsNullOrEmpty(chosen) ? DefaultName : chosen;
        if (Candidates(name).FirstOrDefault(IsProgram) is { } path)
        {
            return path;
        }

        string found = string.IsNullOrEmpty(chosen)
            ? $"there is no {DefaultName} on the PATH"
            : $"{Setting}={chosen} is no program";
        throw new WflGymException(
            ErrorReason.MissingDependency,
            $"Expected Python, but {found}. Set {Setting} to an interpreter, such as .venv/bin/python."
        );
    }

    // Process.Start would look in the working directory before the PATH, which no shell does.
    private static IEnumerable<string> Candidates(string name)
    {
        if (name.Contains('/', StringComparison.Ordinal))
        {
            return [UserPath.Full(name)];
        }

        string[] folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(
            Path.PathSeparator,
            StringSplitOptions.RemoveEmptyEntries
        );
        return folders.Select(folder => UserPath.Full(Path.Join(folder, name)));
    }

    private static bool IsProgram(string path)
    {
        try
        {
            return File.Exists(path) && (OperatingSystem.IsWindows() || (File.GetUnixFileMode(path) & Executable) != 0);
        }
        catch (IOException)
        {
            // A link to a Python that has been removed.
            return false;
        }
    }
}
