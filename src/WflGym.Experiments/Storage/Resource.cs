namespace WflGym.Experiments.Storage;

internal static class Resource
{
    /// <summary>A text file that is embedded in this assembly.</summary>
    public static string Read(string name)
    {
        using var reader = new StreamReader(typeof(Resource).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
