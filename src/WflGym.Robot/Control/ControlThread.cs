using System.Collections.Concurrent;

namespace WflGym.Robot.Control;

/// <summary>
/// The one thread that talks to the servos. It runs jobs in order, and an idle task whenever none has come for a while.
/// </summary>
internal sealed class ControlThread : IDisposable
{
    private readonly BlockingCollection<Action> _jobs = [];
    private readonly Thread _thread;

    public ControlThread(TimeSpan idleAfter, Action idle)
    {
        _thread = new Thread(() => Work(idleAfter, idle)) { Name = "robot", IsBackground = true };
        _thread.Start();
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
