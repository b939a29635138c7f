using WflGym.Training;

namespace WflGym.Reports;

/// <summary>An animated GIF and what it shows; or no GIF, and why not.</summary>
internal sealed record Video(byte[]? Gif, string Caption)
{
    public static Video None(string reason) => new(null, reason);
}

/// <summary>
/// Makes a video of one episode of a run's best policy, with a new agent in a new simulator, so the run is not touched.
/// </summary>
/// <param name="local">This process's own environments and agents; never those of an endpoint.</param>
/// <param name="clock">Times the episode and the budget.</param>
internal sealed class VideoMaker(RunSources local, TimeProvider clock)
{
    public static readonly VideoLimits Fine = new(LongestSide: 320, TimeSpan.FromMilliseconds(50), MostFrames: 250);
    public static readonly VideoLimits Quick = new(LongestSide: 240, TimeSpan.FromMilliseconds(100), MostFrames: 125);

    private const double ShareOfTraining = 0.1;

    // No video is made sooner, so a run that allows less does not try.
    private static readonly TimeSpan ShortestBudget = TimeSpan.FromSeconds(0.5);

    /// <summary>Whether a user's own environment may be opened. Only its user knows that it drives no robot.</summary>
    public bool MayRunUsersCode { get; init; }

    /// <summary>
    /// Makes the video of a run that has just finished, within a tenth of its time. Stopping costs only the video.
    /// </summary>
    public async Task<Video> AfterTrainingAsync(RunFolder folder, RunRecord run, CancellationToken stop)
    {
        var onRequest = Video.None("`wflgym report` on this folder adds a video of the best policy.");
        var budget = TimeSpan.FromSeconds(run.Episodes[^1].Seconds * ShareOfTraining);
        if (budget < ShortestBudget)
        {
            return Obstacle(run) ?? onRequest;
        }

        using var late = new CancellationTokenSource(budget, clock);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(stop, late.Token);
        try
        {
            return await MakeVideoAsync(folder, run, Quick, either.Token);
        }
        catch (OperationCanceledException) when (either.IsCancellationRequested)
        {
            return onRequest;
        }
    }

    public async Task<Video> MakeVideoAsync(
        RunFolder folder,
        RunRecord run,
        VideoLimits limits,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return Obstacle(run) ?? await PlayAsync(folder, run, limits, cancellationToken);
        }
        catch (Exception failure) when (failure is WflGymException or IOException or UnauthorizedAccessException)
        {
            return Video.None($"There is no video. {failure.Message}");
        }
    }

    private static string CaptionOf(RunRecord run, Evaluation played)
    {
        string policy = played.Best is null ? "last" : "best";
        string where = run.Places.IsPartlyOnHardware ? " In the simulator, not on the robot," : " In a new episode,";
        return Invariant($"The {policy} policy, from episode {played.TrainedEpisodes}.")
            + $"{where} without exploring, it {Phrases.Outcome(played.Episodes[0])}.";
    }

    private Video? Obstacle(RunRecord run)
    {
        if (run.Places.Stretches.Any(stretch => stretch.Place == Place.ForeignServer))
        {
            return Video.None(
                "There is no video of a server's own environment. `wflgym eval --video` makes one there."
            );
        }

        if (!local.IsUnlisted(run.Settings.Environment))
        {
            return null;
        }

        if (run.Places.IsPartlyOnHardware)
        {
            return Video.None("There is no video, because making one would move the robot.");
        }

        return MayRunUsersCode
            ? null
            : Video.None("`wflgym report --video` on this folder adds a video. It runs the environment's own code.");
    }

    private async Task<Video> PlayAsync(
        RunFolder folder,
        RunRecord run,
        VideoLimits limits,
        CancellationToken cancellationToken
    )
    {
        // Naming the environment tells the evaluator that leaving the run's endpoint out is meant.
        var here = new SettingsTable("the video");
        here.Set(new Setting(RunKeys.Environment.Name, run.Settings.Environment, here.Origin));
        bool isListed = !local.IsUnlisted(run.Settings.Environment);
        if (local.WithoutEndpoint is not null || (isListed && await IsHardwareAsync(here, cancellationToken)))
        {
            return Video.None("There is no video, because only this process's own simulators are recorded.");
        }

        var scratch = Directory.CreateTempSubdirectory("wflgym-video-");
        try
        {
            var request = new EvaluationRequest(folder.Path, Episodes: 1)
            {
                Best = run.Best is not null,
                VideoPath = Path.Combine(scratch.FullName, "video.gif"),
                VideoLimits = limits,
                Overrides = here,
            };
            var played = await new Evaluator(local, new RunObserver(), clock).RunAsync(request, cancellationToken);
            return new Video(
                await File.ReadAllBytesAsync(request.VideoPath, cancellationToken),
                CaptionOf(run, played)
            );
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private async Task<bool> IsHardwareAsync(SettingsTable settings, CancellationToken cancellationToken) =>
        (await local.FindListedAsync(settings, cancellationToken)).IsHardware;
}
