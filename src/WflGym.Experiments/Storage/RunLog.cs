using System.Text;
using WflGym.Experiments.Runs;

namespace WflGym.Experiments.Storage;

/// <summary>The files that grow during a run. They are unbuffered, so that other programs see each episode at once.</summary>
internal sealed class RunLog : IDisposable
{
    private readonly FileStream _episodes;
    private readonly TensorBoardLog _events;

    public RunLog(RunFolder folder, int played, TimeProvider clock)
    {
        _events = new TensorBoardLog(folder.Path, played + 1, clock);
        _episodes = new FileStream(
            folder.EpisodesPath,
            FileMode.Append,
            FileAccess.Write,
            FileShare.Read,
            bufferSize: 0
        );
    }

    public void Add(EpisodeRow row)
    {
        _episodes.Write(Encoding.UTF8.GetBytes(EpisodeTable.Line(row)));
        _events.Add(
            row.Episode,
            Metric.All.Select(metric => ($"episode/{metric.Name}", metric.Of(row))).Append(("episode/steps", row.Steps))
        );
    }

    public void AddStatistics(int episode, IReadOnlyDictionary<string, double> statistics) =>
        _events.Add(episode, statistics.Select(statistic => ($"agent/{statistic.Key}", statistic.Value)));

    /// <summary>Call it before a checkpoint, which must never count episodes that a power cut could lose.</summary>
    public void FlushToDisk() => _episodes.Flush(flushToDisk: true);

    public void Dispose()
    {
        _episodes.Dispose();
        _events.Dispose();
    }
}
