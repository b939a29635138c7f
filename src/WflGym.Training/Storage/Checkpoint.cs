using WflGym.Datasets;

namespace WflGym.Training;

/// <summary>checkpoint.json.</summary>
/// <param name="Format">The version of the folder's format.</param>
/// <param name="Episode">How many episodes the agent has learned from.</param>
/// <param name="Hardware">Whether the last of them was played on hardware.</param>
/// <param name="AgentFile">Null for an agent that cannot save.</param>
/// <param name="Sha256">That file's digest.</param>
internal sealed record Checkpoint(int Format, int Episode, bool Hardware, string? AgentFile, string? Sha256)
{
    /// <summary>Null in format 1. The last may begin after <see cref="Episode"/>, in a run that goes on.</summary>
    public IReadOnlyList<Stretch>? Places { get; init; }

    public BestPolicy? Best { get; init; }

    /// <summary>Null before format 3. evaluations.csv is written from these, and never read.</summary>
    public IReadOnlyList<EvaluationRow>? Evaluations { get; init; }

    /// <summary>
    /// Whether the agent had begun the next episode when it was saved, so that a resumed run differs from an unbroken
    /// one.
    /// </summary>
    public bool MidEpisode { get; init; }

    /// <summary>Those of <see cref="EnvironmentDescription.Caveats"/>. Null before format 3.</summary>
    public IReadOnlyList<string>? Caveats { get; init; }

    /// <summary>Null before format 3.</summary>
    public IReadOnlyList<VersionsSince>? Versions { get; init; }

    public PlaceHistory ReadPlaces() => PlaceHistory.Of(Places, Hardware);

    /// <summary>Where an episode was played, by default the last saved; before the first, where that will be.</summary>
    public Place? PlaceOf(int? episode) => ReadPlaces().UpTo(Math.Max(1, episode ?? Episode)).Last;
}

/// <summary>The policy as it was at the end of the window of episodes with the highest mean of a metric.</summary>
internal sealed record BestPolicy(
    int Episode,
    string Metric,
    int Window,
    double Value,
    string AgentFile,
    string Sha256
);
