namespace WflGym.Threading;

/// <summary>
/// A thread for long computations and slow disks, which on the pool would hold up every action and keep-alive in the
/// process. It starts at the first work and ends when it has been idle for a while, so it needs no disposing.
/// </summary>
internal sealed class WorkerThread(string name)
{
    private static readonly TimeSpan IdleLifetime = TimeSpan.FromSeconds(10);

    // It is also the monitor for itself and for _isRunning.
    private readonly Queue<Action> _waiting = new();
    private bool _isRunning;

    /// <summary>Runs <paramref name="work"/>, up to its first wait, after any earlier work.</summary>
    public Task RunAsync(Func<ValueTask> work) =>
        RunAsync(async () =>
        {
            await work().ConfigureAwait(false);
            return true;
        });

    /// <inheritdoc cref="RunAsync(Func{ValueTask})"/>
    public Task<T> RunAsync<T>(Func<ValueTask<T>> work)
    {
        // The caller goes on from the pool, or its next work would queue behind itself.
        var outcome = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        Enqueue(() => _ = CompleteAsync(outcome, work));
        return outcome.Task;
    }

    private static async Task CompleteAsync<T>(TaskCompletionSource<T> outcome, Func<ValueTask<T>> work)
    {
        try
        {
            outcome.SetResult(await work().ConfigureAwait(false));
        }
        catch (Exception error)
        {
            outcome.SetException(error);
        }
    }

    private void Enqueue(Action work)
    {
        lock (_waiting)
        {
            if (!_isRunning)
            {
                // UnsafeStart, so that the thread does not keep its first caller's context alive.
                new Thread(Serve) { Name = name, IsBackground = true }.UnsafeStart();
                _isRunning = true;
            }

            _waiting.Enqueue(work);
            Monitor.Pulse(_waiting);
        }
    }

    private void Serve()
    {
        while (TryRunNext()) { }
    }

    private bool TryRunNext()
    {
        Action? work;
        lock (_waiting)
        {
            if (_waiting.Count == 0)
            {
                Monitor.Wait(_waiting, IdleLifetime);
            }

            if (!_waiting.TryDequeue(out work))
            {
                _isRunning = false;
                return false;
            }
        }

        work();
        return true;
    }
}
