namespace WflGym.Training;

/// <summary>A run must find its task's files from any folder, and never others of the same name.</summary>
internal static class RelativePaths
{
    /// <summary>The full path for text that starts with ./ or ../ and exists, and else the value itself.</summary>
    public static object? Anchor(object? value) =>
        value is string path && path is ['.', '/', ..] or ['.', '.', '/', ..] && Path.Exists(path)
            ? Path.GetFullPath(path)
            : value;
}
