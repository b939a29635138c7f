using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace WflGym.MuJoCo;

/// <summary>
/// Asks a Python where its mujoco package is. Only running it shows which installation a shim of pyenv or asdf
/// stands for.
/// </summary>
internal static class PythonPackage
{
    // It imports nothing from the working directory, and does not import the package, which would start OpenGL.
    private const string Question = """
        import sys
        sys.path = [folder for folder in sys.path if folder]
        import importlib.util, os
        sys.stdout.buffer.write(b"\n" + os.fsencode(importlib.util.find_spec("mujoco").origin))
        """;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    /// <summary>The package's folder; null if the interpreter lacks it, or does not answer.</summary>
    public static string? FolderFor(string interpreter)
    {
        var start = new ProcessStartInfo(interpreter, ["-c", Question])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
        };
        try
        {
            using var python = Process.Start(start)!;
            string? file = LastLineOf(python);
            return Path.IsPathFullyQualified(file ?? "") ? Path.GetDirectoryName(file) : null;
        }
        catch (Win32Exception)
        {
            return null;
        }
    }

    // An answer is a line long, so it fits in the pipe until the process has ended.
    private static string? LastLineOf(Process python)
    {
        python.StandardInput.Close();
        python.BeginErrorReadLine();
        if (!python.WaitForExit(Patience))
        {
            python.Kill(entireProcessTree: true);
            return null;
        }

        using var output = python.StandardOutput;
        return python.ExitCode == 0 ? output.ReadToEnd().Split('\n')[^1] : null;
    }
}
