namespace WflGym.Cli.Gym;

/// <summary>Finds the Python that hosts <c>gym:</c> environments.</summary>
internal static class Interpreter
{
    public const string Setting = "WFLGYM_PYTHON";

    private const UnixFileMode Executable =
        UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    // A virtual environment on Windows has no python3.
    private static readonly string[] DefaultNames = OperatingSystem.IsWindows()
        ? ["python", "py", "python3"]
        : ["python3"];

    /// <summary>Its full path. A link is not followed, since a virtual environment's Python is one.</summary>
    public static string Find()
    {
        string? chosen = Environment.GetEnvironmentVariable(Setting)?.Trim();
        string[] names = string.IsNullOrEmpty(chosen) ? DefaultNames : [chosen];
        var programs = names.SelectMany(Candidates).Select(WithExtension).Where(IsProgram);
        if (programs.OrderBy(IsStoreAlias).FirstOrDefault() is { } path)
        {
            return path;
        }

        string found = string.IsNullOrEmpty(chosen)
            ? $"there is no {string.Join(" or ", DefaultNames)} on the PATH"
            : $"{Setting}={chosen} is no program";
        string example = OperatingSystem.IsWindows() ? @".venv\Scripts\python.exe" : ".venv/bin/python";
        throw new WflGymException(
            ErrorReason.MissingDependency,
            $"Expected Python, but {found}. Set {Setting} to an interpreter, such as {example}."
        );
    }

    // Process.Start would look in the working directory before the PATH, which no shell does.
    private static IEnumerable<string> Candidates(string name)
    {
        if (Path.GetFileName(name) != name)
        {
            return [UserPath.Full(name)];
        }

        string[] folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(
            Path.PathSeparator,
            StringSplitOptions.RemoveEmptyEntries
        );
        return folders.Select(folder => UserPath.Full(Path.Join(folder, name)));
    }

    private static string WithExtension(string path) =>
        OperatingSystem.IsWindows() && File.Exists(path + ".exe") ? path + ".exe" : path;

    // Windows puts one on the PATH whether or not the Store's Python is installed.
    private static bool IsStoreAlias(string path) =>
        path.Contains(@"\Microsoft\WindowsApps\", StringComparison.OrdinalIgnoreCase);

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
