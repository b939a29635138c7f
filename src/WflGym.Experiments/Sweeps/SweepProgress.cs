using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Sweeps;

/// <summary>How far a sweep has come. Workers write to it and a display reads it, from any thread.</summary>
internal sealed class SweepProgress(TimeProvider clock, Action<string> onMessage)
{
    private readonly Lock _gate = new();
    private readonly long _startedAt = clock.GetTimestamp();
    private readonly HashSet<string> _agents = [];
    private long _episodes;
    private long _done;
    private long _playedNow;
    private long _plannedForFinished;
    private long _playedByFinished;

    public int Runs { get; private set; }

    public int Finished { get; private set; }

    public int Failed { get; private set; }

    public double Fraction => _episodes == 0 ? 1 : Math.Min(1, (double)_done / _episodes);

    /// <summary>At the pace of this sitting; null until there is one.</summary>
    public TimeSpan? Remaining =>
        _playedNow == 0 ? null : clock.GetElapsedTime(_startedAt) * (ExpectedEpisodesLeft / _playedNow);

    private double ExpectedEpisodesLeft => Math.Max(0, _episodes - _done) * ShareThatIsPlayed;

    // Runs that stop at their goal play fewer episodes than planned, and those to come are expected to do likewise.
    private double ShareThatIsPlayed => _plannedForFinished == 0 ? 1 : (double)_playedByFinished / _plannedForFinished;

    public void Begin(IReadOnlyList<SweepRun> all, IReadOnlyList<PendingRun> pending)
    {
        Runs = all.Count;
        Finished = all.Count - pending.Count;
        _episodes = all.Sum(run => (long)run.Condition.Settings.Episodes);
        long left = pending.Sum(waiting => (long)waiting.Run.Condition.Settings.Episodes - waiting.SavedEpisodes);
        _done = _episodes - left;
    }

    public Tracker Track(PendingRun pending) => new(this, pending.Run, pending.SavedEpisodes);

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

    internal sealed class Tracker(SweepProgress sweep, SweepRun run, int savedEpisodes) : RunObserver
    {
        private int _counted = savedEpisodes;

        public override void OnReady(AgentDescription agent, int? horizon) => sweep.SayOfAgent(Describe(agent));

        public override void OnStart(RunSettings settings, IReadOnlyList<EpisodeRow> earlier) =>
            CountUpTo(earlier.Count);

        public override void OnEpisode(EpisodeRow row)
        {
            Interlocked.Increment(ref sweep._playedNow);
            CountUpTo(row.Episode);
        }

        public override void OnNotice(string message) => sweep.Say($"{run}: {message}");

        public void End(string? error)
        {
            int played = _counted;
            int planned = run.Condition.Settings.Episodes;
            CountUpTo(planned);
            lock (sweep._gate)
            {
                if (error is null)
                {
                    sweep.Finished++;
                    sweep._playedByFinished += played;
                    sweep._plannedForFinished += planned;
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

        private void CountUpTo(int episode)
        {
            Interlocked.Add(ref sweep._done, episode - _counted);
            _counted = episode;
        }
    }
}

/// <summary>An unfinished run, and the episodes that its checkpoint already holds.</summary>
internal sealed record PendingRun(SweepRun Run, int SavedEpisodes);
