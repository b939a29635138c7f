using System.Diagnostics;
using WflGym.Reports;
using WflGym.Training;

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
    private readonly Stopwatch _launch = new();
    private readonly Stopwatch _episode = new();
    private readonly Queue<EpisodeRow> _recent = [];
    private Timer? _timer;
    private Budget _budget = new(null, null);
    private double _earlierShare;
    private int _played;
    private long _playedSteps;
    private volatile int _steps;

    public bool HasStarted => _launch.IsRunning;

    private double Share => _budget.ShareSpent(_played, _playedSteps);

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
        _budget = settings.Budget;
        _played = earlier.Count;
        _playedSteps = earlier.TotalSteps();
        _earlierShare = Share;
        foreach (var row in earlier.TakeLast(Window))
        {
            _recent.Enqueue(row);
        }

        if (_played > 0 && Share < 1)
        {
            OnNotice(Invariant($"Resuming after episode {_played}."));
        }
        else if (_played == 0 && settings.Parent is { } parent)
        {
            view?.Print($"Starting from {parent}.");
        }

        _launch.Restart();
        _episode.Restart();

        // A step must never wait for the terminal, so another thread shows how many there have been.
        _timer = view is null ? null : new Timer(_ => ShowSteps(), null, Tick, Tick);
    }

    public override void OnProgress(int steps) => _steps = steps;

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
            _playedSteps += row.Steps;
            _steps = 0;
            _episode.Restart();
            var remaining = _launch.Elapsed * ((1 - Share) / (Share - _earlierShare));
            string position = _budget.Steps is null
                ? Invariant($"episode {_played}/{_budget.Episodes}")
                : Invariant($"step {_playedSteps}/{_budget.Steps}");
            view?.Update(Share, $"{position}  {Phrases.Means([.. _recent])}", remaining);
        }
    }

    public override void OnEvaluation(EvaluationRow row)
    {
        lock (_gate)
        {
            _steps = 0;
            _episode.Restart();
            view?.Print($"evaluation {Phrases.Evaluation(row)}");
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
            if (_timer is null || _steps == 0 || Share >= 1 || _episode.Elapsed < LongEpisode)
            {
                return;
            }

            string means = _recent.Count > 0 ? $"  {Phrases.Means([.. _recent])}" : "";
            string position = _budget.Steps is null
                ? Invariant($"episode {_played + 1}/{_budget.Episodes}, step {_steps}")
                : Invariant($"step {_playedSteps}/{_budget.Steps}, and {_steps} of this episode");
            view!.Update(Share, position + means, remaining: null);
        }
    }
}
