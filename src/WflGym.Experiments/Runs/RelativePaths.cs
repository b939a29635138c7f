namespace WflGym.Experiments.Runs;

/// <summary>A run must find the files that its task was given from any folder, and never another of that name.</summary>
internal static class RelativePaths
{
    /// <summary>The full path, for text that starts with ./ or ../ and names something. Else the value itself.</summary>
    public static object? Anchor(object? value) =>
        value is string path && path is ['.', '/', ..] or ['.', '.', '/', ..] && Path.Exists(path)
            ? Path.GetFullPath(path)
            : value;
}
