using WflGym.Reports;
using WflGym.Sweeps;
using WflGym.Training;

namespace WflGym.Cli.Runs;

/// <summary>Shows a sweep's progress until its runs end.</summary>
internal static class SweepDisplay
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(500);

    /// <summary>Does runs in this process, and returns how many failed.</summary>
    public static Task<int> RunLocallyAsync(
        SweepFolder folder,
        IReadOnlyList<SweepRun> runs,
        RunSources sources,
        int workers,
        CancellationToken stop
    ) =>
        ProgressView.ShowAsync(view =>
        {
            var progress = new SweepProgress(TimeProvider.System, view.Say);
            var executor = new LocalExecutor(folder, sources, progress, TimeProvider.System)
            {
                ObserverFor = run => new SmallRunPage(run),
            };
            return WatchAsync(executor.RunAsync(runs, workers, stop), progress, view);
        });

    /// <summary>Waits until Slurm has no task left, and returns how many runs are unfinished.</summary>
    public static Task<int> FollowAsync(SweepFolder folder, IReadOnlyList<SweepRun> runs, CancellationToken stop) =>
        ProgressView.ShowAsync(view => PollAsync(folder, runs, view, stop));

    private static async Task<int> WatchAsync(Task work, SweepProgress progress, ProgressView view)
    {
        while (await Task.WhenAny(work, Task.Delay(Tick)) != work)
        {
            string failed = progress.Failed > 0 ? Invariant($", {progress.Failed} failed") : "";
            string text = Invariant($"{progress.Fraction * 100:0} %  {progress.Finished}/{progress.Runs} runs{failed}");
            view.Update(progress.Fraction, text, progress.Remaining);
        }

        if (work.IsCanceled)
        {
            string finished = Invariant($"{progress.Finished} of {progress.Runs} runs finished");
            view.Say($"Stopped with {finished}. Repeat the command to go on.");
        }

        await work;
        return progress.Failed;
    }

    private static async Task<int> PollAsync(
        SweepFolder folder,
        IReadOnlyList<SweepRun> runs,
        ProgressView view,
        CancellationToken stop
    )
    {
        const double LongestPauseSeconds = 30;
        var slurm = new SlurmExecutor(folder);
        double pause = Tick.TotalSeconds;
        while (true)
        {
            int active = (await slurm.ActiveTasksAsync()).Length;
            int finished = runs.Count(run => folder.StateOf(run) == RunState.Finished);
            if (active == 0)
            {
                return runs.Count - finished;
            }

            string text = Invariant($"{finished}/{runs.Count} runs, {active} task(s) queued or running");
            view.Update((double)finished / runs.Count, text, remaining: null);
            await Task.Delay(TimeSpan.FromSeconds(pause), stop);

            // Polling slows down, to spare a shared controller.
            pause = Math.Min(LongestPauseSeconds, pause * 1.1);
        }
    }
}
