using System.Text.RegularExpressions;

namespace WflGym.Datasets;

/// <summary>Minari's name for a dataset, <c>[namespace/]name-vN</c>.</summary>
internal static partial class DatasetId
{
    /// <summary>Under Minari's root it is the path from there, without which Minari would not list it.</summary>
    public static string Of(string dataset)
    {
        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        string? chosen = Environment.GetEnvironmentVariable("MINARI_DATASETS_PATH");
        string root = string.IsNullOrEmpty(chosen) ? Path.Combine(home, ".minari", "datasets") : chosen;
        string folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(dataset));
        string fromRoot = Path.GetRelativePath(root, folder).Replace(Path.DirectorySeparatorChar, '/');
        if (Valid().IsMatch(fromRoot))
        {
            return fromRoot;
        }

        string name = Forbidden().Replace(Path.GetFileName(folder), "_");
        return Valid().IsMatch(name) ? name : $"{name}-v0";
    }

    [GeneratedRegex(@"^([-\w][-\w/]*[-\w]/)?[-\w]+-v[0-9]+$")]
    private static partial Regex Valid();

    [GeneratedRegex(@"[^-\p{L}0-9_]")]
    private static partial Regex Forbidden();
}
