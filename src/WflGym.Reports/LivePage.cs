using WflGym.Training;

namespace WflGym.Reports;

/// <summary>
/// Keeps a run's page current. It is composed between episodes, from memory, so that neither the work nor its garbage
/// falls into a step; another thread then waits for the disk.
/// </summary>
/// <param name="folder">The run's.</param>
/// <param name="say">Tells the user where the page is, or that it cannot be written.</param>
/// <param name="clock">Paces the writes.</param>
internal sealed class LivePage(RunFolder folder, Action<string> say, TimeProvider clock) : RunObserver
{
    // A young run changes quickly, and an old one should spare the disk.
    private const int PausesPerAge = 30;

    // So composing takes at most a hundredth of the time, however many episodes there are.
    private const int PausePerCost = 100;

    private static readonly TimeSpan ShortestPause = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Reload = TimeSpan.FromSeconds(4);

    private readonly BackgroundWriter _writer = new();
    private LearnerStatistics _statistics = new();
    private long _begunAt;
    private TimeSpan _dueAt = ShortestPause;
    private TimeSpan _lastCost;
    private volatile string? _failure;
    private bool _hasSaidFailure;

    /// <summary>False for a run that was refused, or that was complete already.</summary>
    public bool HasBegun { get; private set; }

    public override void OnTrainingStart(RunRecord run)
    {
        HasBegun = true;
        _begunAt = clock.GetTimestamp();
        if (run.Episodes.Count > 0)
        {
            Attempt(() => _statistics = LearnerStatistics.Read(folder, run.Episodes.Count));
        }

        Attempt(() => Compose(run).Save(folder.ReportPath));
        say($"report: {folder.ReportPath} (it keeps itself current)");
    }

    public override void OnLearned(int episode, IReadOnlyDictionary<string, double> statistics) =>
        _statistics.Add(episode, statistics);

    public override void OnRolloutEnd(Func<RunRecord> run)
    {
        var age = clock.GetElapsedTime(_begunAt);
        if (age < _dueAt)
        {
            return;
        }

        SayAnyFailure();
        var file = Compose(run());
        _writer.Post(() => Attempt(() => file.Save(folder.ReportPath)));
        ScheduleNext(age, cost: clock.GetElapsedTime(_begunAt) - age);
    }

    /// <summary>Writes the last page of a run that has finished.</summary>
    public async Task FinishAsync(RunRecord run, Video video)
    {
        await _writer.FlushAsync();
        var report = new RunReport(run) { Statistics = _statistics, Video = video };
        report.ToPage().Save(folder.ReportPath);
    }

    /// <summary>Writes the last page of a run that was stopped. The error that stopped it is the one to show.</summary>
    public async Task StopAsync()
    {
        if (!HasBegun)
        {
            return;
        }

        await _writer.FlushAsync();
        Attempt(() =>
        {
            var report = new RunReport(RunRecord.Read(folder)) { Statistics = _statistics, IsFinished = false };
            report.ToPage().Save(folder.ReportPath);
        });
    }

    private PageFile Compose(RunRecord run)
    {
        var report = new RunReport(run)
        {
            Statistics = _statistics,
            IsFinished = false,
            Live = new Refresh(Reload, clock.GetUtcNow()),
        };
        return report.ToPage().Render();
    }

    private void ScheduleNext(TimeSpan age, TimeSpan cost)
    {
        // One slow page, such as the first, which is compiled as it goes, is no reason to wait.
        var usualCost = cost < _lastCost ? cost : _lastCost;
        long forAge = Math.Clamp(age.Ticks / PausesPerAge, ShortestPause.Ticks, LongestPause.Ticks);
        _dueAt = age + cost + TimeSpan.FromTicks(Math.Max(forAge, usualCost.Ticks * PausePerCost));
        _lastCost = cost;
    }

    // No page is worth a run.
    private void Attempt(Action action)
    {
        try
        {
            action();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or WflGymException)
        {
            _failure = failure.Message;
        }
    }

    private void SayAnyFailure()
    {
        if (_failure is { } failure && !_hasSaidFailure)
        {
            _hasSaidFailure = true;
            say($"The report could not be kept current, and training goes on. {failure}");
        }
    }
}
