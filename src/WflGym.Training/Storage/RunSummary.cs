namespace WflGym.Training;

/// <summary>summary.json, the last file that a run writes.</summary>
/// <param name="Format">The version of the folder's format.</param>
/// <param name="Episodes">How many it trained for.</param>
/// <param name="Seconds">The wall time of those.</param>
/// <param name="Hardware">Whether all of them were played on hardware.</param>
/// <param name="GoalEpisode">The episode that reached the goal, if any did.</param>
internal sealed record RunSummary(int Format, int Episodes, double Seconds, bool Hardware, int? GoalEpisode)
{
    /// <summary>The steps up to the end of <see cref="GoalEpisode"/>.</summary>
    public long? GoalSteps { get; init; }

    /// <summary>Null before format 3.</summary>
    public IReadOnlyList<EvaluationRow>? Evaluations { get; init; }

    /// <summary>Null in format 1.</summary>
    public IReadOnlyList<Stretch>? Places { get; init; }

    /// <summary>Where the test episodes were played, if there are any.</summary>
    public Stretch? Tests { get; init; }

    public PlaceHistory ReadPlaces() => PlaceHistory.Of(Places, Hardware);

    /// <summary>Whether these settings ask for no more than was done.</summary>
    public bool Completes(RunSettings settings, Func<IReadOnlyList<EpisodeRow>> rows) =>
        Episodes >= settings.Budget.Episodes
        || settings.Evaluation?.HasPlateaued(Evaluations ?? []) == true
        || (settings.Budget.Steps is { } steps && rows().TotalSteps() >= steps)
        || (settings.Goal is { Stop: true } goal && goal.ReachedAt(rows()) is not null);
}
