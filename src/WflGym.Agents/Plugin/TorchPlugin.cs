using System.Reflection;
using WflGym.Agents.Learning;

namespace WflGym.Agents.Plugin;

/// <summary>Finds and loads the TorchSharp learner. It is a plug-in so that nothing else carries or loads libtorch's 500 MB.</summary>
internal static class TorchPlugin
{
    public const string FolderVariable = "WFLGYM_TORCH_DIR";
    public const string AssemblyName = "WflGym.Agents.Torch";

    private static readonly Lock Gate = new();
    private static ILearnerBackend? _backend;

    private static string UserFolder =>
        Path.Combine(
            Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData,
                Environment.SpecialFolderOption.DoNotVerify
            ),
            "wflgym",
            "torch"
        );

    /// <summary>The backend, loaded once for the process. A failure is not remembered, so a running server finds a later install.</summary>
    public static ILearnerBackend Load()
    {
        lock (Gate)
        {
            return _backend ??= LoadFrom(Folders(Environment.GetEnvironmentVariable(FolderVariable)));
        }
    }

    /// <summary>Where to look, in order: the chosen folder alone, or else beside the program, in a clone's build, and in the user's data.</summary>
    public static string[] Folders(string? chosen)
    {
        var home = new DirectoryInfo(AppContext.BaseDirectory);
        string[] clone = home.Parent?.Parent is { Name: "bin", Parent.Name: "artifacts" } bin
            ? [Path.Combine(bin.FullName, AssemblyName, home.Name)]
            : [];
        return string.IsNullOrEmpty(chosen)
            ? [Path.Combine(home.FullName, "torch"), .. clone, UserFolder]
            : [Path.GetFullPath(chosen)];
    }

    public static ILearnerBackend LoadFrom(string[] folders)
    {
        // A clone's own build needs no --output, and follows later edits.
        string Command(string folder) =>
            $"dotnet build src/{AssemblyName}"
            + (folders is [_, var clone, _] && folder == clone ? "" : $" --output \"{folder}\"");
        string folder = Array.Find(folders, folder => File.Exists(Path.Combine(folder, $"{AssemblyName}.dll")))
            ?? throw new WflGymException(
                ErrorReason.MissingDependency,
                $"The TorchSharp learner is not installed in {string.Join(" or ", folders)}. To get it (about 500 MB), "
                    + $"run this in a clone of WflGym: {Command(folders[Math.Min(1, folders.Length - 1)])}"
            );
        try
        {
            var assembly = new TorchLoadContext(folder).LoadFromAssemblyPath(
                Path.Combine(folder, $"{AssemblyName}.dll")
            );
            var (found, own) = (assembly.GetName().Version, typeof(TorchPlugin).Assembly.GetName().Version);
            return found == own
                ? (ILearnerBackend)
                    Activator.CreateInstance(assembly.GetType($"{AssemblyName}.TorchBackend", throwOnError: true)!)!
                : throw new FileLoadException($"It is of version {found}, and this program of {own}.");
        }
        catch (Exception error)
            when (error
                    is TargetInvocationException
                        or TypeLoadException
                        or BadImageFormatException
                        or IOException
                        or InvalidOperationException
            )
        {
            throw new WflGymException(
                ErrorReason.MissingDependency,
                $"The TorchSharp learner in {folder} did not load: {error.GetBaseException().Message.Split('\n')[0].Trim()} "
                    + $"To rebuild it, run this in a clone of this version of WflGym: {Command(folder)}",
                error
            );
        }
    }
}
