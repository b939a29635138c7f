using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace WflGym.Cli.Gym;

/// <summary>In place of the watchdog of launch.py: Windows ends a job's processes when its handle closes.</summary>
internal static class WindowsJob
{
    // JOBOBJECT_EXTENDED_LIMIT_INFORMATION in a 64-bit process, as 32-bit words.
    private const int ExtendedLimits = 9;
    private const int LimitWords = 36;
    private const int FlagsWord = 4;
    private const uint KillOnJobClose = 0x2000;

    /// <summary>A job of this process and all that it starts. The handle closes however the tool ends.</summary>
    public static SafeHandle Around(Process process)
    {
        var job = CreateJobObjectW(0, 0);
        var limits = new uint[LimitWords];
        limits[FlagsWord] = KillOnJobClose;
        bool isHeld =
            SetInformationJobObject(job, ExtendedLimits, limits, LimitWords * sizeof(uint))
            && AssignProcessToJobObject(job, process.SafeHandle);
        int error = Marshal.GetLastPInvokeError();
        if (!isHeld && !process.HasExited)
        {
            string cause = new Win32Exception(error).Message;
            PythonOutput.ShowLine($"warning: Python may outlive this tool, because it cannot join a job ({cause}).");
        }

        return job;
    }

    [DllImport("kernel32", SetLastError = true)]
    private static extern SafeFileHandle CreateJobObjectW(nint attributes, nint name);

    [DllImport("kernel32", SetLastError = true)]
    private static extern bool SetInformationJobObject(SafeHandle job, int kind, uint[] information, int bytes);

    [DllImport("kernel32", SetLastError = true)]
    private static extern bool AssignProcessToJobObject(SafeHandle job, SafeHandle process);
}
