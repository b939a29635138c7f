using System.Collections.Concurrent;
using WflGym.Files;
using WflGym.Training;

namespace WflGym.Sweeps;

/// <summary>Does a sweep's runs in this process. They share nothing, so no result depends on the workers.</summary>
internal sealed class LocalExecutor(SweepFolder folder, RunSources sources, SweepProgress progress, TimeProvider clock)
{
    /// <summary>Gives each run a further observer, such as one that writes its page.</summary>
    public required Func<RunFolder, RunObserver> ObserverFor { get; init; }

    /// <summary>Does the runs that are not finished, in order. One that failed earlier is tried again.</summary>
    public async Task RunAsync(IReadOnlyList<SweepRun> runs, int workers, CancellationToken stop)
    {
        var pending = runs.Where(run => folder.StateOf(run) != RunState.Finished)
            .Select(run => new PendingRun(run, folder.SavedShareOf(run)))
            .ToList();
        progress.Begin(runs, pending);
        var queue = new ConcurrentQueue<PendingRun>(pending);
        int threads = Math.Min(workers, pending.Count);
        await Task.WhenAll(Enumerable.Range(0, threads).Select(_ => StartWorker(queue, stop)));
        stop.ThrowIfCancellationRequested();
    }

    // A run in process never yields, so each worker has a thread of its own and leaves the pool to timers and signals.
    private Task StartWorker(ConcurrentQueue<PendingRun> queue, CancellationToken stop) =>
        Task.Factory.StartNew(
            () => Work(queue, stop),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );

    private void Work(ConcurrentQueue<PendingRun> queue, CancellationToken stop)
    {
        while (!stop.IsCancellationRequested && queue.TryDequeue(out var run))
        {
            RunOneAsync(run, stop).GetAwaiter().GetResult();
        }
    }

    private async Task RunOneAsync(PendingRun pending, CancellationToken stop)
    {
        var run = pending.Run;
        var runFolder = folder.FolderOf(run);
        var tracker = progress.Track(pending);
        FolderLock? claim = null;
        try
        {
            claim = FolderLock.Take(runFolder.Path);
            File.Delete(runFolder.ErrorPath);
            if (runFolder.Checkpoints.ReadIndex() is { AgentFile: null } && folder.StateOf(run) != RunState.Finished)
            {
                runFolder.Restart();
            }

            var settings = SettingsFile.Parse(run.Settings.ToToml(), folder.PlanPath);
            var observers = new RunObservers(tracker, ObserverFor(runFolder));
            await new RunLauncher(sources, observers, clock).RunAsync(runFolder, settings, resume: true, stop);
            tracker.End(null);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // Saved, and left for the next launch.
        }
        catch (Exception failure)
        {
            tracker.End(failure.Message);
            if (claim is not null)
            {
                TryRecord(runFolder, failure);
            }
        }
        finally
        {
            claim?.Dispose();
        }
    }

    private static void TryRecord(RunFolder folder, Exception failure)
    {
        try
        {
            string cause = failure is WflGymException or IOException ? failure.Message : failure.ToString();
            AtomicFile.Write(folder.ErrorPath, cause + "\n");
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            // The failure may be this very disk, and it has been reported.
        }
    }
}
