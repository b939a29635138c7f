using System.Diagnostics;
using System.Runtime.InteropServices;

namespace WflGym.Dynamixel.Bus;

/// <summary>
/// Monotonic time with a blocking sleep. TimeProvider waits only through the thread pool, whose delays a control loop
/// cannot afford.
/// </summary>
internal partial class Clock
{
    private readonly long _start = Stopwatch.GetTimestamp();

    // Windows rounds each wait up to a tick of 15.6 ms unless a process asks for less, and 5 ms late is an overrun.
    static Clock()
    {
        if (OperatingSystem.IsWindows())
        {
            _ = RequestTimerResolution(milliseconds: 1);
        }
    }

    public virtual TimeSpan Now => Stopwatch.GetElapsedTime(_start);

    public virtual void SleepUntil(TimeSpan time, CancellationToken cancellationToken)
    {
        var left = time - Now;
        while (left > TimeSpan.Zero && !cancellationToken.IsCancellationRequested)
        {
            cancellationToken.WaitHandle.WaitOne((int)Math.Ceiling(left.TotalMilliseconds));
            left = time - Now;
        }

        cancellationToken.ThrowIfCancellationRequested();
    }

    public void Sleep(TimeSpan duration, CancellationToken cancellationToken) =>
        SleepUntil(Now + duration, cancellationToken);

    [LibraryImport("winmm", EntryPoint = "timeBeginPeriod")]
    private static partial uint RequestTimerResolution(uint milliseconds);
}
