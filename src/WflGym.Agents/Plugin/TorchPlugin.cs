using System.Reflection;
using WflGym.Agents.Shared;

namespace WflGym.Agents.Plugin;

/// <summary>
/// Finds and loads the TorchSharp learner. It is a plug-in so that nothing else carries or loads libtorch's 500 MB.
/// </summary>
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

    /// <summary>
    /// The backend, loaded once for the process. A failure is not remembered, so a running server finds a later
    /// install.
    /// </summary>
    public static ILearnerBackend Load()
    {
        lock (Gate)
        {
            return _backend ??= LoadFrom(Folders(Environment.GetEnvironmentVariable(FolderVariable)));
        }
    }

    /// <summary>
    /// Where to look, in order: the chosen folder alone, or else beside the program, in a clone's build, and in the
    /// user's data.
    /// </summary>
    public static string[] Folders(string? chosen)
    {
        if (!string.IsNullOrEmpty(chosen))
        {
            return [Path.GetFullPath(chosen)];
        }

        var home = new DirectoryInfo(AppContext.BaseDirectory);
        string beside = Path.Combine(home.FullName, "torch");
        if (home.Parent?.Parent is not { Name: "bin", Parent.Name: "artifacts" } bin)
        {
            return [beside, UserFolder];
        }

        return [beside, Path.Combine(bin.FullName, AssemblyName, home.Name), UserFolder];
    }

    public static ILearnerBackend LoadFrom(string[] folders)
    {
        string? folder = Array.Find(folders, folder => File.Exists(AssemblyIn(folder)));
        if (folder is null)
        {
            string command = BuildCommand(folders, folders[Math.Min(1, folders.Length - 1)]);
            throw new WflGymException(
                ErrorReason.MissingDependency,
                $"The TorchSharp learner is not installed in {string.Join(" or ", folders)}. "
                    + $"To get it (about 500 MB), run this in a clone of WflGym: {command}"
            );
        }

        try
        {
            return Instantiate(folder);
        }
        catch (Exception error) when (IsLoadFailure(error))
        {
            string cause = error.GetBaseException().Message.Split('\n')[0].Trim();
            throw new WflGymException(
                ErrorReason.MissingDependency,
                $"The TorchSharp learner in {folder} did not load: {cause} "
                    + $"To rebuild it, run this in a clone of this version of WflGym: {BuildCommand(folders, folder)}",
                error
            );
        }
    }

    private static string AssemblyIn(string folder) => Path.Combine(folder, $"{AssemblyName}.dll");

    private static ILearnerBackend Instantiate(string folder)
    {
        var assembly = new TorchLoadContext(folder).LoadFromAssemblyPath(AssemblyIn(folder));
        var found = assembly.GetName().Version;
        var own = typeof(TorchPlugin).Assembly.GetName().Version;
        if (found != own)
        {
            throw new FileLoadException($"It is of version {found}, and this program of {own}.");
        }

        var type = assembly.GetType($"{AssemblyName}.TorchBackend", throwOnError: true)!;
        return (ILearnerBackend)Activator.CreateInstance(type)!;
    }

    private static bool IsLoadFailure(Exception error) =>
        error
            is TargetInvocationException
                or TypeLoadException
                or BadImageFormatException
                or IOException
                or InvalidOperationException;

    // A clone's own build needs no --output, and follows later edits.
    private static string BuildCommand(string[] folders, string folder)
    {
        bool isInClone = folders is [_, var clone, _] && folder == clone;
        return $"dotnet build src/{AssemblyName}" + (isInClone ? "" : $" --output \"{folder}\"");
    }
}
