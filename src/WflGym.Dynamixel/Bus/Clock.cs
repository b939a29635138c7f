using System.Diagnostics;

namespace WflGym.Dynamixel.Bus;

/// <summary>
/// Monotonic time with a blocking sleep. TimeProvider waits only through the thread pool, whose delays a control loop
/// cannot afford.
/// </summary>
internal class Clock
{
    private readonly long _start = Stopwatch.GetTimestamp();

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
}
