using System.Diagnostics;

namespace WflGym.Environments;

/// <summary>
/// Runs one piece of work for each copy in a batch: on all cores when it has been slow enough to repay the hand-off.
/// </summary>
internal sealed class CopyScheduler(int count, Func<int, ValueTask> work)
{
    private const int SharesPerWorker = 16;

    // Waking a pool thread costs some tens of microseconds.
    private static readonly TimeSpan ParallelThreshold = TimeSpan.FromMicroseconds(400);

    private readonly Task?[] _unfinished = new Task?[count];
    private bool _wasSlow;
    private int _next;

    /// <summary>Finishes every copy's work before it reports a failure, so that none is left running.</summary>
    public ValueTask RunAsync()
    {
        if (count == 1)
        {
            return work(0);
        }

        int workers = _wasSlow ? Math.Min(count, Environment.ProcessorCount) : 1;
        long started = Stopwatch.GetTimestamp();
        if (workers == 1)
        {
            Start(0, count);
        }
        else
        {
            _next = 0;
            Parallel.For(0, workers, _ => TakeShares(workers));
        }

        _wasSlow = Stopwatch.GetElapsedTime(started) * workers > ParallelThreshold;
        bool allFinished = Array.TrueForAll(_unfinished, task => task is null);
        return allFinished ? default : new ValueTask(Task.WhenAll(_unfinished.OfType<Task>()));
    }

    // Small shares even out copies of unequal cost, such as claws with and without contacts.
    private void TakeShares(int workers)
    {
        int share = Math.Max(1, count / (workers * SharesPerWorker));
        while (true)
        {
            int from = Interlocked.Add(ref _next, share) - share;
            if (from >= count)
            {
                return;
            }

            Start(from, Math.Min(from + share, count));
        }
    }

    private void Start(int from, int to)
    {
        for (int copy = from; copy < to; copy++)
        {
            var pending = work(copy);
            _unfinished[copy] = pending.IsCompletedSuccessfully ? null : pending.AsTask();
        }
    }
}
