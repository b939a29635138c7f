namespace WflGym.MuJoCo;

/// <summary>Where a MuJoCo library may be, in the order that the places are tried.</summary>
/// <param name="variable">Reads an environment variable.</param>
internal sealed class LibrarySearch(Func<string, string?> variable)
{
    /// <summary>Names the library's file or its folder. When it is set, nowhere else is tried.</summary>
    public const string Setting = "WFLGYM_MUJOCO";

    private static readonly EnumerationOptions Listing = new() { IgnoreInaccessible = true };

    private static readonly string[] SystemNames =
        OperatingSystem.IsWindows() ? ["mujoco.dll"]
        : OperatingSystem.IsMacOS() ? ["libmujoco.dylib"]
        : ["libmujoco.so.2.2.2", "libmujoco.so"];

    private static readonly string[] InAPrefix =
    [
        "lib",
        "lib/*-linux-gnu",
        "lib/python*/*-packages/mujoco",
        "Lib/site-packages/mujoco",
        "Library/bin",
    ];

    private static readonly string[] InHome =
    [
        ".mujoco/*/lib",
        ".mujoco/*/bin",
        "Library/Python/*/lib/python/site-packages/mujoco",
        "AppData/Roaming/Python/*/site-packages/mujoco",
        "AppData/Local/Programs/Python/*/Lib/site-packages/mujoco",
    ];

    // pyenv's layout, then that of asdf and mise.
    private static readonly string[] BesideShims =
    [
        "../versions/*/lib/python*/site-packages/mujoco",
        "../installs/python/*/lib/python*/site-packages/mujoco",
    ];

    private static readonly string[] PythonNames = OperatingSystem.IsWindows()
        ? ["python", "py", "python3"]
        : ["python3"];

    /// <summary>Whether interpreters may be started, which takes a while.</summary>
    public bool AsksPython { get; init; } = true;

    public string? Chosen => variable(Setting) is { Length: > 0 } path ? path : null;

    private string? Home => variable("HOME") ?? variable("USERPROFILE");

    private string? ChosenPython => Locate(variable("WFLGYM_PYTHON")?.Trim());

    /// <summary>
    /// Full paths, and bare names for the system's loader to look up.
    /// They come lazily, so Python is started only when no earlier place had a usable library.
    /// </summary>
    public IEnumerable<string> Candidates()
    {
        if (Chosen is { } chosen)
        {
            string path = Path.GetFullPath(chosen);
            return File.Exists(path) ? [path] : LibrariesUnder(path, ".", "lib", "bin");
        }

        var shims = FoldersOnPath().Where(folder => Path.GetFileName(folder) == "shims");
        return SystemNames
            .Concat(Prefixes().SelectMany(prefix => LibrariesUnder(prefix, InAPrefix)))
            .Concat(LibrariesUnder(Home, InHome))
            .Concat(Interpreters().SelectMany(python => LibrariesUnder(PythonPackage.FolderFor(python), ".")))
            .Concat(shims.SelectMany(folder => LibrariesUnder(folder, BesideShims)))
            .Distinct();
    }

    // A relative root would let the working directory supply code to load.
    private static IEnumerable<string> LibrariesUnder(string? root, params string[] folderPatterns)
    {
        if (root is null || !Path.IsPathFullyQualified(root))
        {
            return [];
        }

        var folders = folderPatterns.SelectMany(pattern => Matching(root, pattern));
        return folders.Where(Directory.Exists).SelectMany(LibrariesIn);
    }

    private static IEnumerable<string> Matching(string root, string pattern)
    {
        IEnumerable<string> folders = [root];
        foreach (string part in pattern.Split('/'))
        {
            folders = folders.SelectMany(folder => Children(folder, part));
        }

        return folders;
    }

    private static IEnumerable<string> Children(string folder, string pattern)
    {
        if (!pattern.Contains('*', StringComparison.Ordinal))
        {
            return [Path.GetFullPath(pattern, folder)];
        }

        if (!Directory.Exists(folder))
        {
            return [];
        }

        return Directory.EnumerateDirectories(folder, pattern, Listing).OrderDescending(StringComparer.Ordinal);
    }

    private static IEnumerable<string> LibrariesIn(string folder) =>
        Directory.EnumerateFiles(folder, "*mujoco*", Listing).Where(IsLibrary).OrderDescending(StringComparer.Ordinal);

    private static bool IsLibrary(string path)
    {
        string name = Path.GetFileName(path);
        bool isForLinux = name.StartsWith("libmujoco.so", StringComparison.Ordinal);
        bool isForMac = name.StartsWith("libmujoco.", StringComparison.Ordinal) && Path.GetExtension(name) == ".dylib";
        return isForLinux || isForMac || name == "mujoco.dll";
    }

    // A Python's prefix is above its folder, but for an installation on Windows, where it is that folder.
    private static string?[] PrefixesOf(string? folder) => [Path.GetDirectoryName(folder), folder];

    private IEnumerable<string> FoldersOnPath()
    {
        string[] entries = (variable("PATH") ?? "").Split(Path.PathSeparator);
        return entries.Select(Path.TrimEndingDirectorySeparator).Where(Path.IsPathFullyQualified);
    }

    private IEnumerable<string?> Prefixes()
    {
        string?[] prefixes =
        [
            .. PrefixesOf(Path.GetDirectoryName(ChosenPython)),
            variable("VIRTUAL_ENV"),
            variable("CONDA_PREFIX"),
            Path.Join(Home, ".local"),
            .. FoldersOnPath().SelectMany(PrefixesOf),
            "/usr/local",
            "/opt/homebrew",
        ];
        return prefixes.Distinct();
    }

    private IEnumerable<string> Interpreters()
    {
        string?[] paths = AsksPython ? [ChosenPython, .. PythonNames.Select(Locate)] : [];
        return paths.OfType<string>().Distinct();
    }

    private string? Locate(string? program)
    {
        if (string.IsNullOrEmpty(program))
        {
            return null;
        }

        if (Path.GetFileName(program) != program)
        {
            return Path.GetFullPath(program);
        }

        bool lacksExtension =
            OperatingSystem.IsWindows() && !program.EndsWith(".exe", StringComparison.OrdinalIgnoreCase);
        string file = lacksExtension ? program + ".exe" : program;
        return FoldersOnPath().Select(folder => Path.Join(folder, file)).FirstOrDefault(File.Exists);
    }
}
