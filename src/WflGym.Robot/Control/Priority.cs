using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using WflGym.Dynamixel.Bus;

namespace WflGym.Robot.Control;

/// <summary>Puts what drives or stops a robot ahead of other programs. Each call says whether it may.</summary>
internal static class Priority
{
    private const int ProcessNiceness = -12;
    private const int ControlNiceness = -15;

    /// <summary>
    /// A stop passes through the socket's, the pool's and the serial port's threads before it reaches a servo, and a
    /// garbage collection on any thread holds up all. So raising the control thread alone would not do.
    /// </summary>
    public static bool TryRaiseProcess()
    {
        if (!OperatingSystem.IsLinux())
        {
            return TryRaiseClass();
        }

        // Linux gives each thread a niceness of its own, which a new thread inherits.
        foreach (string thread in Directory.GetDirectories("/proc/self/task"))
        {
            TryLowerNiceness(uint.Parse(Path.GetFileName(thread), CultureInfo.InvariantCulture), ProcessNiceness);
        }

        return TryLowerNiceness(thread: 0, ProcessNiceness);
    }

    /// <summary>On Linux, .NET's own setting has no effect.</summary>
    public static bool TryRaiseThisThread()
    {
        if (OperatingSystem.IsLinux())
        {
            return TryLowerNiceness(thread: 0, ControlNiceness);
        }

        Thread.CurrentThread.Priority = ThreadPriority.Highest;
        return true;
    }

    private static bool TryLowerNiceness(uint thread, int niceness) =>
        Libc.GetPriority(which: 0, thread) <= niceness || Libc.SetPriority(which: 0, thread, niceness) == 0;

    private static bool TryRaiseClass()
    {
        using var process = Process.GetCurrentProcess();
        try
        {
            process.PriorityClass = ProcessPriorityClass.High;
            return true;
        }
        catch (Win32Exception)
        {
            return false;
        }
    }
}
