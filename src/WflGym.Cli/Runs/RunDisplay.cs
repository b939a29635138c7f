using System.Diagnostics;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;

namespace WflGym.Cli.Runs;

/// <summary>
/// Shows a run or an evaluation, with the means of its last episodes, or the steps of one that takes long. Without a
/// view it shows only notices.
/// </summary>
internal sealed class RunDisplay(ProgressView? view, bool isTraining) : RunObserver, IDisposable
{
    public const int Window = 10;

    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongEpisode = TimeSpan.FromSeconds(2);

    private readonly Lock _gate = new();
    private readonly Stopwatch _sitting = new();
    private readonly Stopwatch _episode = new();
    private readonly Queue<EpisodeRow> _recent = [];
    private Timer? _timer;
    private int _planned;
    private int _earlier;
    private int _played;
    private volatile int _steps;

    public bool HasStarted => _sitting.IsRunning;

    /// <summary>Such as "1 episode" or "3 test episodes".</summary>
    public static string Episodes(int count, string noun = "episode") =>
        Invariant($"{count} {noun}{(count == 1 ? "" : "s")}");

    public override void OnReady(AgentDescription agent, int? horizon)
    {
        if (isTraining)
        {
            view?.Print(Describe(agent));
        }

        if (horizon is null)
        {
            OnNotice("The environment states no time limit. If its episodes may never end, add --max-episode-steps N.");
        }
    }

    public override void OnStart(RunSettings settings, IReadOnlyList<EpisodeRow> earlier)
    {
        _planned = settings.Episodes;
        _earlier = earlier.Count;
        _played = earlier.Count;
        foreach (var row in earlier.TakeLast(Window))
        {
            _recent.Enqueue(row);
        }

        if (_earlier > 0 && _earlier < _planned)
        {
            OnNotice(Invariant($"Resuming after episode {_earlier}."));
        }
        else if (_earlier == 0 && settings.Parent is { } parent)
        {
            view?.Print($"Starting from {parent}.");
        }

        _sitting.Restart();
        _episode.Restart();

        // A step must never wait for the terminal, so another thread shows how many there have been.
        _timer = view is null ? null : new Timer(_ => ShowSteps(), null, Tick, Tick);
    }

    public override void OnStep(int steps) => _steps = steps;

    public override void OnEpisode(EpisodeRow row)
    {
        lock (_gate)
        {
            _recent.Enqueue(row);
            if (_recent.Count > Window)
            {
                _recent.Dequeue();
            }

            _played = row.Episode;
            _steps = 0;
            _episode.Restart();
            var remaining = _sitting.Elapsed * ((double)(_planned - _played) / (_played - _earlier));
            string text = Invariant($"episode {_played}/{_planned}  {Phrases.Means([.. _recent])}");
            view?.Update((double)_played / _planned, text, remaining);
        }
    }

    public override void OnNotice(string message)
    {
        if (view is null)
        {
            Console.Error.WriteLine(message);
        }
        else
        {
            view.Say(message);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _timer?.Dispose();
            _timer = null;
        }
    }

    private void ShowSteps()
    {
        lock (_gate)
        {
            if (_timer is null || _steps == 0 || _played >= _planned || _episode.Elapsed < LongEpisode)
            {
                return;
            }

            string means = _recent.Count > 0 ? $"  {Phrases.Means([.. _recent])}" : "";
            string text = Invariant($"episode {_played + 1}/{_planned}, step {_steps}{means}");
            view!.Update((double)_played / _planned, text, remaining: null);
        }
    }
}
