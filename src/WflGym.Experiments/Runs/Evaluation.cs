using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Runs;

/// <summary>How a run's saved agent does without learning.</summary>
internal sealed record Evaluation(
    string Environment,
    int TrainedEpisodes,
    bool Hardware,
    bool Sampled,
    IReadOnlyList<EpisodeRow> Episodes
)
{
    /// <summary>Plays from the run's checkpoint, and leaves its folder as it is. The run may be in progress.</summary>
    public static async Task<Evaluation> RunAsync(
        RunFolder folder,
        SettingsTable overrides,
        EvaluationRequest request,
        RunSources sources,
        RunObserver observer,
        CancellationToken cancellationToken
    )
    {
        var table = await WithoutAbsentOptionsAsync(
            folder.ReadSettings().Without(RunSettings.CopiesKey.Name),
            sources,
            observer,
            cancellationToken
        );
        var (checkpoint, state) = folder.Checkpoints.Read();
        await using var pairing = await Pairing.OpenAsync(
            table.With(overrides),
            sources,
            observer,
            TimeProvider.System,
            cancellationToken
        );
        await pairing.Agent.LoadAsync(state, cancellationToken);
        var description = pairing.Runner.Description;
        var video = request.VideoPath is null ? null : new GifRecorder(request.VideoPath, description);
        observer.OnStart(pairing.Settings with { Episodes = request.Episodes }, []);
        var rows = await pairing.TestAsync(request.Episodes, request.Sampled, video, observer, cancellationToken);
        video?.Save();
        return new Evaluation(description.Id, checkpoint.Episode, description.IsHardware, request.Sampled, rows);
    }

    public string ToJson() =>
        StoredFormat.ToJson(
            new
            {
                Format = StoredFormat.Version,
                Environment,
                TrainedEpisodes,
                Hardware,
                Sampled,
                Episodes = Episodes.Count,
                MeanRewardPlus = Metric.Plus.Mean(Episodes),
                MeanRewardMinus = Metric.Minus.Mean(Episodes),
                MeanRewardPlusPerStep = Metric.PlusPerStep.Mean(Episodes),
                MeanRewardMinusPerStep = Metric.MinusPerStep.Mean(Episodes),
                Successes = Episodes.All(row => row.Success is null)
                    ? (int?)null
                    : Episodes.Count(row => row.Success == true),
                SuccessRate = Metric.Success.Mean(Episodes) is >= 0 and var rate ? rate : (double?)null,
                FinalValveAngles = Episodes.Select(row => row.ValveAngle).OfType<double>(),
                Results = Episodes,
            }
        );

    // A policy that was trained with a simulator's options, such as random dynamics, must still play on the robot, which has none of them.
    private static async Task<SettingsTable> WithoutAbsentOptionsAsync(
        SettingsTable table,
        RunSources sources,
        RunObserver observer,
        CancellationToken cancellationToken
    )
    {
        var (bare, options) = (table.Without(RunSettings.EnvironmentTable), table.Table(RunSettings.EnvironmentTable));
        var environment = (await sources.CheckAsync(bare, cancellationToken)).Environment;
        string[] absent =
        [
            .. options
                .Without([.. environment.Options.Select(option => option.Name)])
                .Settings.Select(setting => setting.Key),
        ];
        if (absent.Length > 0)
        {
            observer.OnNotice(
                $"This {environment.Id} has no option {string.Join(" or ", absent)}, which the run set; it plays without."
            );
        }

        return bare.With(options.Without(absent).Under(RunSettings.EnvironmentTable));
    }
}

internal sealed record EvaluationRequest(int Episodes, bool Sampled = false, string? VideoPath = null);
