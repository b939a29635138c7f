namespace WflGym.Robot.Control;

/// <summary>An episode so far. The outcome values equal those of <c>wflgym.v1.RobotEpisodeOutcome</c>.</summary>
internal sealed record EpisodeSummary(long Number, string EnvironmentId, DateTimeOffset Start)
{
    public enum Outcomes
    {
        Running = 1,
        Success = 2,
        Failure = 3,
        Aborted = 4,
        Truncated = 5,
    }

    public Outcomes Outcome { get; init; } = Outcomes.Running;

    public int Steps { get; init; }

    public RewardPair Return { get; init; }

    /// <summary>The real numbers in the last step's info.</summary>
    public IReadOnlyDictionary<string, double> Info { get; init; } = new Dictionary<string, double>();

    /// <summary>What cut it short.</summary>
    public string Cause { get; init; } = "";

    public EpisodeSummary After(StepResult step)
    {
        var info = step.Info!;
        var ending = info.GetValueOrDefault("is_success") switch
        {
            true => Outcomes.Success,
            false => Outcomes.Failure,
            _ => Outcomes.Truncated,
        };
        return this with
        {
            Steps = Steps + 1,
            Return = new RewardPair(Return.Plus + step.Reward.Plus, Return.Minus + step.Reward.Minus),
            Info = info.Where(entry => entry.Value is double)
                .ToDictionary(entry => entry.Key, entry => (double)entry.Value!),
            Outcome = step.Truncated ? ending : Outcome,
        };
    }
}

/// <summary>The latest episodes, for people to look at. Any thread may use it.</summary>
internal sealed class EpisodeLog(TimeProvider time)
{
    public const int Capacity = 20;

    private readonly List<EpisodeSummary> _newestFirst = [];
    private long _count;

    public IReadOnlyList<EpisodeSummary> Recent
    {
        get
        {
            lock (_newestFirst)
            {
                return [.. _newestFirst];
            }
        }
    }

    public void Begin(string environmentId)
    {
        lock (_newestFirst)
        {
            _newestFirst.Insert(0, new EpisodeSummary(++_count, environmentId, time.GetUtcNow()));
            _newestFirst.RemoveAll(episode => episode.Number <= _count - Capacity);
        }
    }

    public void Add(StepResult step) => UpdateRunning(episode => episode.After(step));

    public void Abort(string cause) =>
        UpdateRunning(episode => episode with { Outcome = EpisodeSummary.Outcomes.Aborted, Cause = cause });

    /// <summary>Returns the episode that its client has ended, if one was running.</summary>
    public EpisodeSummary? Truncate() =>
        UpdateRunning(episode => episode with { Outcome = EpisodeSummary.Outcomes.Truncated });

    private EpisodeSummary? UpdateRunning(Func<EpisodeSummary, EpisodeSummary> update)
    {
        lock (_newestFirst)
        {
            if (_newestFirst is not [{ Outcome: EpisodeSummary.Outcomes.Running } running, ..])
            {
                return null;
            }

            return _newestFirst[0] = update(running);
        }
    }
}
