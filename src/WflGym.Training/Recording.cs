using WflGym.Datasets;

namespace WflGym.Training;

/// <summary>
/// Records a run's or an evaluation's episodes, if it has been opened. A simulator's are written before the next round
/// begins. A robot never waits for the disk: its episodes are written on another thread while it resets.
/// </summary>
internal sealed class Recording(RunObserver observer) : IAsyncDisposable
{
    // If the disk stalls for longer than this, the robot waits between episodes, so that memory stays bounded.
    private const int MostWaitingRounds = 64;

    private readonly Queue<Task> _waiting = [];
    private readonly HashSet<string> _leftOut = [];
    private DatasetWriter? _writer;
    private EpisodeEncoder? _encoder;
    private HashSet<EpisodeLabel> _toBeReplayed = [];
    private string? _dataset;
    private bool _isHardware;
    private volatile Task _writing = Task.CompletedTask;

    /// <param name="dataset">The folder; null to record nothing.</param>
    /// <param name="pair">What will be played.</param>
    /// <param name="resumedAfter">The episodes in the checkpoint, if a run is being resumed.</param>
    public void Open(string? dataset, AgentAndEnvironment pair, int? resumedAfter = null)
    {
        if (dataset is null)
        {
            return;
        }

        var environment = pair.Collector.Description;
        EpisodeEncoder.RequireStorable(environment.ObservationSpace);
        EpisodeEncoder.RequireStorable(environment.ActionSpace);
        _writer = DatasetWriter.Open(dataset, environment, pair.Agent.Description.Kind);
        _encoder = new EpisodeEncoder(environment, OnLeftOut);
        _dataset = dataset;
        _isHardware = environment.IsHardware;
        if (resumedAfter is { } checkpoint && !_isHardware)
        {
            _toBeReplayed = _writer.LabelsAfter(checkpoint);
        }

        if (_writer.ForgetsSpec)
        {
            observer.OnNotice($"The dataset '{dataset}' was recorded under other options, so it loses its env_spec.");
        }

        if (_writer.Count > 0)
        {
            string held = Invariant($"The dataset '{dataset}' holds {_writer.Count} episodes; new ones follow.");
            observer.OnNotice($"{held} {_writer.ChangeOfVersions}".TrimEnd());
        }
    }

    public StepRecorder? NewRecorder() => _writer is null ? null : new StepRecorder();

    /// <param name="recorder">A finished round.</param>
    /// <param name="count">How many of its copies count.</param>
    /// <param name="trainedBefore">The run's episodes before these; null if they were played without learning.</param>
    public async ValueTask AddAsync(StepRecorder? recorder, int count, int? trainedBefore = null)
    {
        if (recorder is null)
        {
            return;
        }

        if (!_isHardware)
        {
            Write(recorder, count, trainedBefore);
            return;
        }

        while (_waiting.TryPeek(out var oldest) && (oldest.IsCompleted || _waiting.Count >= MostWaitingRounds))
        {
            await _waiting.Dequeue();
        }

        _writing = WriteAfterAsync(_writing);
        _waiting.Enqueue(_writing);

        async Task WriteAfterAsync(Task earlier)
        {
            await earlier;
            await Task.Run(() => Write(recorder, count, trainedBefore));
        }
    }

    /// <summary>Comes before each checkpoint, so that none holds an episode that the dataset could lose.</summary>
    public void FlushToDisk()
    {
        // A failed write must not cost the checkpoint too. The next round, or the end, reports it.
        _writing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        _writer?.FlushToDisk();
    }

    /// <summary>Waits until every episode is on the disk, and throws if one could not be written.</summary>
    public async Task CompleteAsync()
    {
        await _writing;
        _writer?.FlushToDisk();
    }

    public async ValueTask DisposeAsync()
    {
        await _writing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // An interruption or another error may be all else that the user hears of.
        if (_writing.Exception?.InnerException is { } failure)
        {
            string held = Invariant($"The dataset '{_dataset}' ends at {_writer!.Count} episodes");
            observer.OnNotice($"{held}: the robot's later ones could not be recorded, and are lost. {failure.Message}");
        }

        _writer?.Dispose();
    }

    private void Write(StepRecorder recorder, int count, int? trainedBefore)
    {
        for (int copy = 0; copy < count; copy++)
        {
            var episode = recorder.EpisodeOf(copy) with { TrainingEpisode = trainedBefore + copy + 1 };

            // A resumed simulator plays the episodes since its checkpoint again. Any that differs is new experience.
            if (!_toBeReplayed.Contains(new(episode.Steps, episode.TrainingEpisode, episode.Digest)))
            {
                _writer!.Add(_encoder!.Encode(episode, _writer.Count), episode.Steps, durable: _isHardware);
            }
        }
    }

    private void OnLeftOut(string path)
    {
        const int MostNotices = 20;
        if (_leftOut.Count < MostNotices && _leftOut.Add(path))
        {
            observer.OnNotice(
                $"'{path}' is left out of the recording. An info needs a name of its own, "
                    + "and values of one type and shape."
            );
        }
    }
}
