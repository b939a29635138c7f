using WflGym.Training;

namespace WflGym.Sweeps;

/// <summary>How far a sweep has come. Workers write to it and a display reads it, from any thread.</summary>
internal sealed class SweepProgress(TimeProvider clock, Action<string> onMessage)
{
    private readonly Lock _gate = new();
    private readonly long _startedAt = clock.GetTimestamp();
    private readonly HashSet<string> _agents = [];

    // Work is counted in shares of a run's budget, which may be in episodes or in steps.
    private double _done;
    private double _playedNow;
    private double _plannedForFinished;
    private double _playedByFinished;

    public int Runs { get; private set; }

    public int Finished { get; private set; }

    public int Failed { get; private set; }

    public double Fraction => Runs == 0 ? 1 : Math.Min(1, _done / Runs);

    /// <summary>At the pace of this launch; null until there is one.</summary>
    public TimeSpan? Remaining =>
        _playedNow == 0 ? null : clock.GetElapsedTime(_startedAt) * (ExpectedWorkLeft / _playedNow);

    private double ExpectedWorkLeft => Math.Max(0, Runs - _done) * ShareThatIsPlayed;

    // Runs that stop at their goal play fewer episodes than planned, and those to come are expected to do likewise.
    private double ShareThatIsPlayed => _plannedForFinished == 0 ? 1 : _playedByFinished / _plannedForFinished;

    public void Begin(IReadOnlyList<SweepRun> all, IReadOnlyList<PendingRun> pending)
    {
        Runs = all.Count;
        Finished = all.Count - pending.Count;
        _done = Finished + pending.Sum(waiting => waiting.SavedShare);
    }

    public Tracker Track(PendingRun pending) => new(this, pending.Run, pending.SavedShare);

    private void Say(string message) => onMessage(message);

    private void SayOfAgent(string description)
    {
        lock (_gate)
        {
            if (!_agents.Add(description))
            {
                return;
            }
        }

        Say(description);
    }

    internal sealed class Tracker(SweepProgress sweep, SweepRun run, double savedShare) : RunObserver
    {
        private readonly Budget _budget = run.Condition.Settings.Budget;
        private double _counted = savedShare;
        private long _steps;

        public override void OnReady(AgentDescription agent, int? horizon) => sweep.SayOfAgent(Describe(agent));

        public override void OnStart(RunSettings settings, IReadOnlyList<EpisodeRow> earlier)
        {
            _steps = earlier.TotalSteps();
            CountUpTo(_budget.ShareSpent(earlier.Count, _steps), isPlayedNow: false);
        }

        public override void OnEpisode(EpisodeRow row)
        {
            _steps += row.Steps;
            CountUpTo(_budget.ShareSpent(row.Episode, _steps), isPlayedNow: true);
        }

        public override void OnNotice(string message) => sweep.Say($"{run}: {message}");

        public void End(string? error)
        {
            double played = _counted;
            CountUpTo(1, isPlayedNow: false);
            lock (sweep._gate)
            {
                if (error is null)
                {
                    sweep.Finished++;
                    sweep._playedByFinished += played;
                    sweep._plannedForFinished++;
                }
                else
                {
                    sweep.Failed++;
                }
            }

            if (error is not null)
            {
                sweep.Say($"{run} failed: {error}");
            }
        }

        private void CountUpTo(double share, bool isPlayedNow)
        {
            lock (sweep._gate)
            {
                sweep._done += share - _counted;
                sweep._playedNow += isPlayedNow ? share - _counted : 0;
            }

            _counted = share;
        }
    }
}

/// <summary>An unfinished run, and the share of its budget that its checkpoint already holds.</summary>
internal sealed record PendingRun(SweepRun Run, double SavedShare);
