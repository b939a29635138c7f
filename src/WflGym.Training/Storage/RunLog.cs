using System.Text;
using Microsoft.Win32.SafeHandles;

namespace WflGym.Training;

/// <summary>The files that grow during a run. They are unbuffered, so that others see each episode at once.</summary>
internal sealed class RunLog : IDisposable
{
    // A start marker drops every later event in its folder, so each axis needs a folder of its own.
    private const string StepEventsFolder = "steps";

    private readonly EpisodeTable _table;
    private readonly TensorBoardLog _events;
    private readonly TensorBoardLog _stepEvents;
    private readonly SafeFileHandle _episodes;
    private readonly FileStream? _evaluations;
    private long _length;
    private long _steps;

    public RunLog(RunFolder folder, EpisodeTable table, IReadOnlyList<EpisodeRow> earlier, TimeProvider clock)
    {
        _table = table;
        _steps = earlier.TotalSteps();
        _events = new TensorBoardLog(folder.Path, earlier.Count + 1, clock);
        var stepFolder = Directory.CreateDirectory(Path.Combine(folder.Path, StepEventsFolder));
        _stepEvents = new TensorBoardLog(stepFolder.FullName, _steps + 1, clock);
        _episodes = File.OpenHandle(folder.EpisodesPath, FileMode.Open, FileAccess.Write, FileShare.Read);
        _length = RandomAccess.GetLength(_episodes);

        // Held from the start, because a spreadsheet that opened it first would lock the run out on Windows.
        if (File.Exists(folder.EvaluationsPath))
        {
            _evaluations = new FileStream(folder.EvaluationsPath, FileMode.Append, FileAccess.Write, FileShare.Read, 0);
        }
    }

    public void Add(EpisodeRow row)
    {
        _steps += row.Steps;
        byte[] line = Encoding.UTF8.GetBytes(_table.Line(row, _steps));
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
        _stepEvents.Add(_steps, "train", Outcome(Metric.Reward.Of(row), row.Steps, Metric.Success.Of(row)));
    }

    public void Add(EvaluationRow row)
    {
        _evaluations!.Write(Encoding.UTF8.GetBytes(row.ToLine()));
        _stepEvents.Add(row.Step, "eval", Outcome(row.Return, row.Length, row.Success ?? double.NaN));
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
        _evaluations?.Dispose();
        _events.Dispose();
        _stepEvents.Dispose();
    }

    private static Dictionary<string, double> Outcome(double total, double length, double success) =>
        new()
        {
            ["return"] = total,
            ["length"] = length,
            ["success"] = success,
        };
}
