using System.Collections.Concurrent;
using WflGym.Dynamixel.Bus;

namespace WflGym.Robot.Control;

/// <summary>
/// The one thread that talks to the servos. It runs jobs in order, and an idle task whenever none has come for a while.
/// </summary>
internal sealed class ControlThread : IDisposable
{
    private const int Niceness = -15;

    private readonly BlockingCollection<Action> _jobs = [];
    private readonly Thread _thread;

    public ControlThread(TimeSpan idleAfter, Action idle)
    {
        _thread = new Thread(() => Work(idleAfter, idle)) { Name = "robot", IsBackground = true };
        _thread.Start();
    }

    /// <summary>For the calling thread. On Linux, .NET's own setting has no effect.</summary>
    public static bool TryRaisePriority()
    {
        if (OperatingSystem.IsLinux())
        {
            return Libc.SetPriority(which: 0, who: 0, Niceness) == 0;
        }

        Thread.CurrentThread.Priority = ThreadPriority.Highest;
        return true;
    }

    public Task<T> Run<T>(Func<T> job)
    {
        var result = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        _jobs.Add(() =>
        {
            try
            {
                result.SetResult(job());
            }
            catch (Exception exception)
            {
                result.SetException(exception);
            }
        });
        return result.Task;
    }

    /// <summary>Finishes the jobs that are waiting.</summary>
    public void Dispose()
    {
        _jobs.CompleteAdding();
        _thread.Join();
        _jobs.Dispose();
    }

    private void Work(TimeSpan idleAfter, Action idle)
    {
        while (!_jobs.IsCompleted)
        {
            if (_jobs.TryTake(out var job, idleAfter))
            {
                job();
            }
            else if (!_jobs.IsCompleted)
            {
                idle();
            }
        }
    }
}
