namespace WflGym.Robot.Control;

/// <summary>An episode so far. The outcome values equal those of <c>wflgym.v1.RobotEpisodeOutcome</c>.</summary>
internal sealed record EpisodeSummary(long Number, DateTimeOffset Start)
{
    public enum Outcomes
    {
        Running = 1,
        Success = 2,
        Failure = 3,
        Aborted = 4,
    }

    public Outcomes Outcome { get; init; } = Outcomes.Running;

    public int Steps { get; init; }

    public RewardPair Return { get; init; }

    public double ValveAngle { get; init; }

    /// <summary>What cut it short.</summary>
    public string Cause { get; init; } = "";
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

    public void Begin()
    {
        lock (_newestFirst)
        {
            _newestFirst.Insert(0, new EpisodeSummary(++_count, time.GetUtcNow()));
            _newestFirst.RemoveAll(episode => episode.Number <= _count - Capacity);
        }
    }

    public void Add(StepResult step) =>
        UpdateRunning(episode =>
            episode with
            {
                Steps = episode.Steps + 1,
                Return = new RewardPair(
                    episode.Return.Plus + step.Reward.Plus,
                    episode.Return.Minus + step.Reward.Minus
                ),
                ValveAngle = (double)step.Info!["valve_angle"]!,
                Outcome =
                    !step.Truncated ? episode.Outcome
                    : step.Info["is_success"] is true ? EpisodeSummary.Outcomes.Success
                    : EpisodeSummary.Outcomes.Failure,
            }
        );

    public void Abort(string cause) =>
        UpdateRunning(episode => episode with { Outcome = EpisodeSummary.Outcomes.Aborted, Cause = cause });

    private void UpdateRunning(Func<EpisodeSummary, EpisodeSummary> update)
    {
        lock (_newestFirst)
        {
            if (_newestFirst is [{ Outcome: EpisodeSummary.Outcomes.Running } running, ..])
            {
                _newestFirst[0] = update(running);
            }
        }
    }
}
