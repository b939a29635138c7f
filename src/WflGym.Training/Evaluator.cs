using WflGym.Datasets;

namespace WflGym.Training;

/// <summary>What to evaluate, and how.</summary>
/// <param name="Path">A run's folder, or a checkpoint file.</param>
/// <param name="Episodes">How many to play.</param>
internal sealed record EvaluationRequest(string Path, int Episodes)
{
    public bool Best { get; init; }

    public bool Sampled { get; init; }

    public string? VideoPath { get; init; }

    public VideoLimits VideoLimits { get; init; } = VideoLimits.None;

    /// <summary>Settings that win over the run's. A seed here also restarts the agent's random stream.</summary>
    public SettingsTable Overrides { get; init; } = new("the command line");
}

/// <summary>Plays a saved agent, and leaves its folder as it is. The run may be in progress.</summary>
internal sealed class Evaluator(RunSources sources, RunObserver observer, TimeProvider clock)
{
    public async Task<Evaluation> RunAsync(EvaluationRequest request, CancellationToken cancellationToken)
    {
        var saved = SavedAgent.Open(request.Path, request.Best);
        var run = await CheckAsync(saved, request, cancellationToken);

        // Closed after the environment, because a robot's release must not wait for a disk.
        await using var recording = new Recording(observer);
        await using var pair = await AgentAndEnvironment.OpenAsync(run, sources, observer, clock, cancellationToken);
        bool reseeds = request.Sampled && request.Overrides.Find(RunKeys.Seed.Name) is not null;
        var start = new WarmStart { Seed = reseeds ? (ulong)run.Settings.Seed : null };
        await saved.LoadIntoAsync(pair.Agent, start, observer, cancellationToken);

        var description = pair.Collector.Description;
        if (VersionHistory.ChangeSince(saved.Versions, saved.Episode ?? 0, description) is { } change)
        {
            observer.OnNotice(change);
        }

        var video = request.VideoPath is { } path ? new GifRecorder(path, description, request.VideoLimits) : null;
        recording.Open(run.Settings.Record, pair);
        observer.OnReady(pair.Agent.Description, pair.Collector.Horizon);
        observer.OnStart(pair.Settings with { Budget = new(request.Episodes, null) }, []);
        var tests = await pair.TestAsync(
            request.Episodes,
            request.Sampled,
            video,
            recording,
            observer,
            cancellationToken
        );
        await recording.CompleteAsync();
        video?.Save();
        return new Evaluation
        {
            Environment = description.Id,
            Place = pair.Place,
            TrainedEpisodes = saved.Episode,
            Best = saved.Best,
            Sampled = request.Sampled,
            Episodes = tests.Episodes,
            InfoColumns = pair.Columns.Names,
            Incidents = tests.Incidents,
            LastTraining = LastTrainingOf(saved, run),
        };
    }

    private static EpisodeRow[] LastTrainingOf(SavedAgent saved, CheckedSettings run)
    {
        const int Window = 10;
        bool isSameTask =
            saved.Place?.IsSameTaskAs(run.Place) == true
            && RunSettings.Read(saved.Settings) is var trained
            && (trained.Environment, trained.StepLimit) == (run.Settings.Environment, run.Settings.StepLimit);
        try
        {
            string path = new RunFolder(saved.Path).EpisodesPath;
            return isSameTask ? [.. EpisodeTable.Read(path, saved.Episode).TakeLast(Window)] : [];
        }
        catch (WflGymException)
        {
            // The policy plays without its table.
            return [];
        }
    }

    // Naming an endpoint or an environment is deliberate. Leaving the endpoint out may be a slip.
    private async Task<CheckedSettings> CheckAsync(
        SavedAgent saved,
        EvaluationRequest request,
        CancellationToken cancellationToken
    )
    {
        string subject = $"The run in '{saved.Path}'";
        bool namesEnvironment = request.Overrides.Find(RunKeys.Environment.Name) is not null;
        var expected = namesEnvironment ? null : saved.Place;
        PlaceChange.RequireServer(sources, subject, expected);
        var table = await SettingsOfAsync(saved, request, cancellationToken);
        var run = await sources.CheckAsync(table, cancellationToken);
        if (run.Place == Place.InProcess)
        {
            PlaceChange.RequireDeliberate(sources, subject, expected, run.Place);
        }

        if (saved.Place is { } was && !was.IsSameTaskAs(run.Place))
        {
            observer.OnNotice($"The agent was trained {was.Describe()}, and now runs {run.Place.Describe()}.");
        }

        return run;
    }

    private async Task<SettingsTable> SettingsOfAsync(
        SavedAgent saved,
        EvaluationRequest request,
        CancellationToken cancellationToken
    )
    {
        var own = await OwnSettingsAsync(saved, request, cancellationToken);
        var table = own.With(request.Overrides);
        if (request.VideoPath is not null && sources.IsUnlisted(table.Require<string>(RunKeys.Environment)))
        {
            table = sources.Unlisted!.VideoOptions.Under(RunKeys.EnvironmentTable).With(table);
        }

        return table;
    }

    /// <summary>The settings of the saved agent that hold where it is to play.</summary>
    private async Task<SettingsTable> OwnSettingsAsync(
        SavedAgent saved,
        EvaluationRequest request,
        CancellationToken cancellationToken
    )
    {
        var own = saved.Settings.Without(RunKeys.Copies.Name, RunKeys.ParentTable, RunKeys.Record.Name);
        string? trainedOn = own.Get<string?>(RunKeys.Environment);
        string? wanted = request.Overrides.Get<string?>(RunKeys.Environment) ?? trainedOn;
        if (wanted is null)
        {
            throw WflGymException.Invalid(
                $"Expected an environment for the agent in '{saved.Path}', but a file names none. Add --env ENV."
            );
        }

        if (!wanted.Equals(trainedOn, StringComparison.OrdinalIgnoreCase))
        {
            return own.Without(RunKeys.EnvironmentTable, RunKeys.StepLimit.Name, RunKeys.SeedBits.Name);
        }

        return sources.IsUnlisted(wanted) ? own : await WithoutAbsentOptionsAsync(own, cancellationToken);
    }

    // A policy that was trained with a simulator's options, such as random dynamics, must still play on the robot.
    private async Task<SettingsTable> WithoutAbsentOptionsAsync(
        SettingsTable table,
        CancellationToken cancellationToken
    )
    {
        var environment = await sources.FindListedAsync(table, cancellationToken);
        var options = table.Table(RunKeys.EnvironmentTable);
        var unknown = options.Without([.. environment.Options.Select(option => option.Name)]);
        string[] absent = [.. unknown.Settings.Select(setting => setting.Key)];
        if (absent.Length > 0)
        {
            string names = string.Join(" or ", absent);
            observer.OnNotice($"This {environment.Id} has no option {names}, which the run set; it runs without.");
        }

        return table.Without(RunKeys.EnvironmentTable).With(options.Without(absent).Under(RunKeys.EnvironmentTable));
    }
}
