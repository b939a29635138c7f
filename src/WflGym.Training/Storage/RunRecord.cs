namespace WflGym.Training;

/// <summary>All that is known of a run, finished or not, but for its agent.</summary>
internal sealed record RunRecord(RunSettings Settings, IReadOnlyList<EpisodeRow> Episodes, PlaceHistory Places)
{
    public BestPolicy? Best { get; init; }

    public IReadOnlyList<EvaluationRow> Evaluations { get; init; } = [];

    public IReadOnlyList<EpisodeRow> Tests { get; init; } = [];

    /// <summary>Where the tests were played, if that is recorded.</summary>
    public Stretch? Tested { get; init; }

    /// <summary>It may be read while the run is in progress.</summary>
    public static RunRecord Read(RunFolder folder)
    {
        var settings = RunSettings.Read(folder.ReadSettings());
        var episodes = folder.ReadEpisodes();
        var checkpoint = folder.Checkpoints.ReadIndex();
        return new RunRecord(settings, episodes, folder.ReadPlaces().UpTo(episodes.Count))
        {
            Best = checkpoint?.Best,
            Evaluations = checkpoint?.Evaluations ?? [],
            Tests = folder.ReadTests(),
            Tested = folder.ReadSummary()?.Tests,
        };
    }

    public RunSummary ToSummary()
    {
        int? goalEpisode = Settings.Goal?.ReachedAt(Episodes);
        double seconds = Episodes[^1].Seconds;
        return new RunSummary(StoredFormat.Version, Episodes.Count, seconds, Places.IsAllOnHardware, goalEpisode)
        {
            GoalSteps = Settings.Goal?.StepsUntilReached(Episodes),
            Evaluations = Evaluations,
            Places = Places.Stretches,
            Tests = Tested,
        };
    }
}
