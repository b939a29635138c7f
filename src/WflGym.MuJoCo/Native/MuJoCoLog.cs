using System.Runtime.InteropServices;
using unsafe SetLogHandler = delegate* unmanaged<nint, nint>;
using unsafe TextHandler = delegate* unmanaged<nint, void>;

namespace WflGym.MuJoCo.Native;

/// <summary>
/// Takes MuJoCo's warnings and errors. Left alone, it would write them to MUJOCO_LOG.TXT in the working directory, and
/// after an error wait for Enter. A complaint is made on the thread that called MuJoCo, so it reaches only its own
/// simulation.
/// </summary>
internal static unsafe class MuJoCoLog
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

    /// <param name="findExport">The address of one of the library's symbols, or 0 if it has none of that name.</param>
    public static void Intercept(Func<string, nint> findExport)
    {
        // From 3.10 on one handler takes every message, and the two variables are deprecated.
        var setLogHandler = (SetLogHandler)findExport("mju_setLogHandler");
        if (setLogHandler is not null)
        {
            setLogHandler((nint)(delegate* unmanaged<LogMessage*, void>)&OnMessage);
            return;
        }

        var warningHandler = (TextHandler*)findExport("mju_user_warning");
        var errorHandler = (TextHandler*)findExport("mju_user_error");
        if (warningHandler is null || errorHandler is null)
        {
            throw new NotSupportedException("it has no known way to hand over its errors");
        }

        *warningHandler = &OnWarning;
        *errorHandler = &OnError;
    }

    /// <summary>The first complaint on this thread since the last call, if there was one.</summary>
    public static string? Take()
    {
        string? first = _first;
        _first = null;
        return first;
    }

    // A handler also gets information and traces, which say nothing against a simulation.
    [UnmanagedCallersOnly]
    private static void OnMessage(LogMessage* message)
    {
        if (message->Level == LogLevel.Warning)
        {
            NoteWarning((nint)message->Subject);
        }
        else if (message->Level >= LogLevel.Error)
        {
            NoteError((nint)message->Subject);
        }
    }

    [UnmanagedCallersOnly]
    private static void OnWarning(nint message) => NoteWarning(message);

    [UnmanagedCallersOnly]
    private static void OnError(nint message) => NoteError(message);

    private static void NoteWarning(nint message) => _first ??= Marshal.PtrToStringUTF8(message);

    // Any but a numerical error, such as a failed allocation, would corrupt memory if this returned,
    // and .NET cannot throw through C.
    private static void NoteError(nint message)
    {
        string text = Marshal.PtrToStringUTF8(message) ?? "";
        _first ??= text;
        if (!Array.Exists(NumericalErrors, error => text.Contains(error, StringComparison.OrdinalIgnoreCase)))
        {
            Environment.FailFast($"MuJoCo cannot continue: {text}");
        }
    }
}
