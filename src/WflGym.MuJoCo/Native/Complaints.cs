using System.Runtime.InteropServices;

namespace WflGym.MuJoCo.Native;

/// <summary>
/// Takes MuJoCo's warnings and errors. Left alone, it would write them to MUJOCO_LOG.TXT in the working directory, and
/// after an error wait for Enter. A complaint is made on the thread that called MuJoCo, so it reaches only its own
/// simulation.
/// </summary>
internal static unsafe class Complaints
{
    // The errors that bad numbers can cause. After them MuJoCo computes nonsense, but stays within its memory.
    private static readonly string[] NumericalErrors =
    [
        "rank-def",
        "xaxis of contact frame undefined",
        "diagonal element too small",
    ];

    [ThreadStatic]
    private static string? _first;

    public static void Intercept(nint library)
    {
        *(delegate* unmanaged<nint, void>*)NativeLibrary.GetExport(library, "mju_user_warning") = &OnWarning;
        *(delegate* unmanaged<nint, void>*)NativeLibrary.GetExport(library, "mju_user_error") = &OnError;
    }

    /// <summary>The first complaint on this thread since the last call, if there was one.</summary>
    public static string? Take()
    {
        (string? first, _first) = (_first, null);
        return first;
    }

    [UnmanagedCallersOnly]
    private static void OnWarning(nint message) => _first ??= Marshal.PtrToStringUTF8(message);

    // Any other error, such as a failed allocation, would corrupt memory if this returned,
    // and .NET cannot throw through C.
    [UnmanagedCallersOnly]
    private static void OnError(nint message)
    {
        string text = Marshal.PtrToStringUTF8(message) ?? "";
        _first ??= text;
        if (!Array.Exists(NumericalErrors, error => text.Contains(error, StringComparison.OrdinalIgnoreCase)))
        {
            Environment.FailFast($"MuJoCo cannot continue: {text}");
        }
    }
}
