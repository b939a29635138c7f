using System.Runtime.InteropServices;

namespace WflGym.MuJoCo.Native;

/// <summary>MuJoCo's mjtLogLevel.</summary>
internal enum LogLevel
{
    Debug = 0,
    Info = 1,
    Warning = 2,
    Error = 3,
}

/// <summary>The start of mjLogMessage, which is the same from MuJoCo 3.10 to 3.12.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct LogMessage
{
    public LogLevel Level;
    public int Topic;
    public fixed byte Subject[1024];
}
