using System.Text;
using Microsoft.Win32.SafeHandles;
using WflGym.Experiments.Runs;

namespace WflGym.Experiments.Storage;

/// <summary>The files that grow during a run. They are unbuffered, so that others see each episode at once.</summary>
internal sealed class RunLog : IDisposable
{
    private readonly EpisodeTable _table;
    private readonly TensorBoardLog _events;
    private readonly SafeFileHandle _episodes;
    private long _length;

    public RunLog(RunFolder folder, EpisodeTable table, int played, TimeProvider clock)
    {
        _table = table;
        _events = new TensorBoardLog(folder.Path, played + 1, clock);
        _episodes = File.OpenHandle(folder.EpisodesPath, FileMode.Open, FileAccess.Write, FileShare.Read);
        _length = RandomAccess.GetLength(_episodes);
    }

    public void Add(EpisodeRow row)
    {
        byte[] line = Encoding.UTF8.GetBytes(_table.Line(row));
        RandomAccess.Write(_episodes, line, _length);
        _length += line.Length;

        var scalars = new Dictionary<string, double> { ["steps"] = row.Steps };
        foreach (var metric in Metric.All)
        {
            scalars[metric.Name] = metric.Of(row);
        }

        foreach (var (column, value) in row.Info.Values)
        {
            scalars.TryAdd(column, value);
        }

        _events.Add(row.Episode, "episode", scalars);
    }

    public void AddStatistics(int episode, IReadOnlyDictionary<string, double> statistics) =>
        _events.Add(episode, "agent", statistics);

    /// <summary>
    /// Call it before a checkpoint, which must never count episodes that a power cut could lose. Any thread may.
    /// </summary>
    public void FlushToDisk() => RandomAccess.FlushToDisk(_episodes);

    public void Dispose()
    {
        _episodes.Dispose();
        _events.Dispose();
    }
}
