namespace WflGym.Cli.Gym;

internal static class UserPath
{
    /// <summary>The full path, with ~ expanded: no shell does that inside an id, in quotes or in a file.</summary>
    public static string Full(string path)
    {
        if (!path.StartsWith("~/", StringComparison.Ordinal))
        {
            return Path.GetFullPath(path);
        }

        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        return Path.GetFullPath(Path.Join(home, path[2..]));
    }
}
