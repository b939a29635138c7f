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

    public string? Chosen => variable(Setting) is { Length: > 0 } path ? path : null;

    /// <summary>Full paths, and bare names for the system's loader to look up.</summary>
    public IEnumerable<string> Candidates() =>
        Chosen is { } path
            ? File.Exists(path)
                ? [Path.GetFullPath(path)]
                : LibrariesUnder(Path.GetFullPath(path), ".", "lib", "bin")
            : SystemNames.Concat(Prefixes().SelectMany(LibrariesOfPrefix)).Concat(UnpackedReleases()).Distinct();

    // Each folder on the PATH may belong to a Python, which is its parent on Unix and the folder itself on Windows.
    private IEnumerable<string> Prefixes()
    {
        var onPath = (variable("PATH") ?? "").Split(Path.PathSeparator).Select(Path.TrimEndingDirectorySeparator);
        string?[] prefixes =
        [
            variable("VIRTUAL_ENV"),
            variable("CONDA_PREFIX"),
            Path.Join(Home, ".local"),
            .. onPath.SelectMany(folder => new[] { folder.Length > 0 ? Path.GetDirectoryName(folder) : null, folder }),
            "/usr/local",
            "/opt/homebrew",
        ];
        return prefixes.OfType<string>().Where(Path.IsPathFullyQualified).Distinct();
    }

    private string Home => variable("HOME") ?? variable("USERPROFILE") ?? "";

    private static IEnumerable<string> LibrariesOfPrefix(string prefix) =>
        LibrariesUnder(
            prefix,
            "lib",
            "lib/*-linux-gnu",
            "lib/python*/*-packages/mujoco",
            "Lib/site-packages/mujoco",
            "Library/bin"
        );

    private IEnumerable<string> UnpackedReleases() =>
        Path.IsPathFullyQualified(Home)
            ? LibrariesUnder(
                Home,
                ".mujoco/*/lib",
                ".mujoco/*/bin",
                "Library/Python/*/lib/python/site-packages/mujoco",
                "AppData/Roaming/Python/*/site-packages/mujoco"
            )
            : [];

    private static IEnumerable<string> LibrariesUnder(string root, params string[] folderPatterns) =>
        folderPatterns
            .SelectMany(pattern =>
                pattern
                    .Split('/')
                    .Aggregate<string, IEnumerable<string>>([root], (folders, part) =>
                        folders.SelectMany(folder => Children(folder, part))
                    )
            )
            .Where(Directory.Exists)
            .SelectMany(folder =>
                Directory
                    .EnumerateFiles(folder, "*mujoco*", Listing)
                    .Where(IsLibrary)
                    .OrderDescending(StringComparer.Ordinal)
            );

    private static IEnumerable<string> Children(string folder, string pattern) =>
        !pattern.Contains('*', StringComparison.Ordinal) ? [Path.GetFullPath(pattern, folder)]
        : Directory.Exists(folder)
            ? Directory.EnumerateDirectories(folder, pattern, Listing).OrderDescending(StringComparer.Ordinal)
        : [];

    private static bool IsLibrary(string path) =>
        Path.GetFileName(path) is var name
        && (
            name is "mujoco.dll"
            || name.StartsWith("libmujoco.so", StringComparison.Ordinal)
            || (
                name.StartsWith("libmujoco.", StringComparison.Ordinal)
                && name.EndsWith(".dylib", StringComparison.Ordinal)
            )
        );
}
