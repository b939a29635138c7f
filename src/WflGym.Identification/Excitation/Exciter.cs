using WflGym.Datasets;

namespace WflGym.Identification;

/// <summary>Moves a robot along lines that are free of collisions, one for each episode, and records it.</summary>
internal sealed class Exciter(ExcitedTask task, ulong seed)
{
    public const int Episodes = 12;
    public const double EpisodeSeconds = 6;

    // The path waits for a joint that lags by more than this, in rad, so that the robot stays near its line.
    private const double MostLag = 0.25;
    private const double MostWaitSeconds = 2;

    private readonly NumpyRandom _random = new(seed);

    /// <param name="source">Has the task.</param>
    /// <param name="dataset">The folder to record in.</param>
    /// <param name="onEpisode">Hears how many are recorded.</param>
    /// <param name="cancellationToken">Stops the robot. Finished episodes stay.</param>
    public async Task RunAsync(
        IEnvironmentSource source,
        string dataset,
        Action<int> onEpisode,
        CancellationToken cancellationToken
    )
    {
        await using var environment = await OpenAsync(source, cancellationToken);
        using var writer = DatasetWriter.Open(dataset, environment.Description, "excitation");
        var encoder = new EpisodeEncoder(environment.Description, _ => { });
        for (int done = 1; done <= Episodes; done++)
        {
            var episode = await PlayAsync(environment, cancellationToken);
            writer.Add(encoder.Encode(episode, writer.Count), episode.Steps, durable: true);
            onEpisode(done);
        }

        writer.FlushToDisk();
    }

    private async Task<IEnvironment> OpenAsync(IEnvironmentSource source, CancellationToken cancellationToken)
    {
        var offered = await source.ListEnvironmentsAsync(cancellationToken);
        var period = offered.Single(each => each.Id == task.Id).ControlPeriod!.Value;
        long steps = (long)Math.Round(EpisodeSeconds / period.TotalSeconds);
        var options = new Dictionary<string, object?> { ["max_episode_steps"] = steps };
        return await source.OpenAsync(task.Id, options, cancellationToken);
    }

    private async Task<RecordedEpisode> PlayAsync(IEnvironment environment, CancellationToken cancellationToken)
    {
        ulong episodeSeed = _random.NextUInt64() >> 1;
        var reset = await environment.ResetAsync(episodeSeed, task.ResetOptions, cancellationToken);
        double period = environment.Description.ControlPeriod!.Value.TotalSeconds;
        double[] observation = reset.Observation.Array.ToDoubles();
        using var path = Path(observation, period).GetEnumerator();
        List<SpaceValue> actions = [];
        List<StepResult> steps = [];
        int waited = 0;
        do
        {
            if (waited == 0)
            {
                path.MoveNext();
            }

            actions.Add(SpaceValue.Of([.. path.Current.Select(task.ActionFor)]));
            steps.Add(await environment.StepAsync(actions[^1], cancellationToken));
            double[] pose = task.PoseIn(steps[^1].Observation.Array.ToDoubles());
            var (joint, lag) = pose.Zip(path.Current, (angle, target) => Math.Abs(target - angle))
                .Index()
                .MaxBy(each => each.Item);
            waited = lag > MostLag ? waited + 1 : 0;
            if (waited * period > MostWaitSeconds)
            {
                throw WflGymException.Of(
                    ErrorReason.EpisodeAborted,
                    $"Expected '{task.NameOf(joint)}' to follow its target, but it stays {lag:0.00} rad away.",
                    $"It looks stuck or too weak: free it, or raise its gain or effort in the robot's file."
                );
            }
        } while (!steps[^1].Truncated);

        return new RecordedEpisode(
            SpaceValue.Stack([reset.Observation, .. steps.Select(step => step.Observation)]),
            SpaceValue.Stack([.. actions]),
            [.. steps.Select(step => step.Reward)],
            [.. steps.Select(step => step.Terminated)],
            [.. steps.Select(step => step.Truncated)]
        )
        {
            Seed = episodeSeed,
            IsHardware = environment.Description.IsHardware,
            Infos = [reset.Info, .. steps.Select(step => step.Info)],
            Diagnostics = [reset.Diagnostics, .. steps.Select(step => step.Diagnostics)],
        };
    }

    private IEnumerable<double[]> Path(double[] firstObservation, double period)
    {
        double[] start = task.PoseIn(firstObservation);
        double[] end = task.FarEnd(firstObservation, _random);
        double length = Math.Max(CollisionCheck.Distance(start, end), double.Epsilon);
        return Stroke.Positions(length, period, _random).Select(position => PoseAt(position / length));

        double[] PoseAt(double share) =>
            [.. task.Limits.Select((limits, joint) => limits.Clamp(double.Lerp(start[joint], end[joint], share)))];
    }
}
