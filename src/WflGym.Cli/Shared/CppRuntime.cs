using System.Runtime.InteropServices;
using WflGym.MuJoCo;

namespace WflGym.Cli.Shared;

/// <summary>
/// conda's MuJoCo needs its own environment's libstdc++, but .NET has loaded the system's before any code of ours runs,
/// and a process holds only one. So the tool starts again in the same process, with the newer one preloaded.
/// </summary>
internal static class CppRuntime
{
    private const string Preload = "LD_PRELOAD";

    // Holds the user's own value of LD_PRELOAD after a "=", and shows that the restart has happened.
    private const string Restarted = "WFLGYM_RESTARTED";

    private static readonly string[] SignsOfConda = ["CONDA_PREFIX", LibrarySearch.Setting, "WFLGYM_PYTHON"];

    public static void RestartIfMuJoCoNeedsIt()
    {
        if (Environment.GetEnvironmentVariable(Restarted) is ['=', .. var usersOwn])
        {
            // A Python of another environment must not inherit it.
            Environment.SetEnvironmentVariable(Preload, usersOwn.Length > 0 ? usersOwn : null);
            Environment.SetEnvironmentVariable(Restarted, null);
            return;
        }

        bool mayBeConda = Array.Exists(SignsOfConda, name => Environment.GetEnvironmentVariable(name) is not null);
        if (OperatingSystem.IsLinux() && mayBeConda && MuJoCoLibrary.CppRuntimeNeeded() is { } library)
        {
            Restart(library);
        }
    }

    // It returns only if it has failed, and then the error of the first simulator names the remedy.
    private static void Restart(string library)
    {
        string usersOwn = Environment.GetEnvironmentVariable(Preload) ?? "";
        var variables = Environment.GetEnvironmentVariables();
        variables[Preload] = $"{library} {usersOwn}".TrimEnd();
        variables[Restarted] = "=" + usersOwn;
        var assignments = variables.Keys.Cast<string>().Select(name => $"{name}={variables[name]}");
        string[] words = File.ReadAllText("/proc/self/cmdline").Split('\0')[..^1];
        _ = Execute(Marshal.StringToCoTaskMemUTF8(Environment.ProcessPath), ToNative(words), ToNative(assignments));
    }

    private static nint[] ToNative(IEnumerable<string> texts) => [.. texts.Select(Marshal.StringToCoTaskMemUTF8), 0];

    [DllImport("libc", EntryPoint = "execve")]
    private static extern int Execute(nint path, nint[] arguments, nint[] variables);
}
