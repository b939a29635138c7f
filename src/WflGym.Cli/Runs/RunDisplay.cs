using System.Diagnostics;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;

namespace WflGym.Cli.Runs;

/// <summary>Shows a run or an evaluation, with the means of its last ten episodes. Without a view it shows only notices.</summary>
internal sealed class RunDisplay(ProgressView? view) : RunObserver
{
    public const int Window = 10;

    private readonly Stopwatch _watch = new();
    private readonly Queue<EpisodeRow> _recent = [];
    private int _episodes,
        _earlier;

    public bool HasStarted => _watch.IsRunning;

    public override void OnStart(RunSettings settings, IReadOnlyList<EpisodeRow> earlier)
    {
        (_episodes, _earlier) = (settings.Episodes, earlier.Count);
        earlier.TakeLast(Window).ToList().ForEach(_recent.Enqueue);
        if (_earlier > 0 && _earlier < _episodes)
        {
            OnNotice(Invariant($"Resuming after episode {_earlier}."));
        }

        _watch.Restart();
    }

    public override void OnEpisode(EpisodeRow row)
    {
        _recent.Enqueue(row);
        if (_recent.Count > Window)
        {
            _recent.Dequeue();
        }

        var remaining = _watch.Elapsed * ((double)(_episodes - row.Episode) / (row.Episode - _earlier));
        view?.Update(
            (double)row.Episode / _episodes,
            Invariant($"episode {row.Episode}/{_episodes}  {RunReport.Describe([.. _recent])}"),
            remaining
        );
    }

    public override void OnNotice(string message) =>
        (view is null ? Console.Error.WriteLine : (Action<string>)view.Say)(message);
}
