namespace WflGym.Training;

/// <summary>What went wrong while episodes were played, which their rows do not show.</summary>
/// <param name="AbortedEpisodes">Episodes that a fault broke, and that were played again.</param>
/// <param name="AbortedResets">Resets that a fault broke.</param>
/// <param name="Overruns">Steps that took too long for the control period.</param>
internal sealed record Incidents(long AbortedEpisodes, long AbortedResets, long Overruns)
{
    public static Incidents None { get; } = new(0, 0, 0);

    public Incidents Plus(Incidents other) =>
        new(AbortedEpisodes + other.AbortedEpisodes, AbortedResets + other.AbortedResets, Overruns + other.Overruns);

    public override string ToString() =>
        Invariant($"{AbortedEpisodes} aborted episode(s), {AbortedResets} aborted reset(s), {Overruns} overrun(s)");
}

/// <summary>Episodes in one place, from <paramref name="FirstEpisode"/> until the next stretch begins.</summary>
internal sealed record Stretch(int FirstEpisode, Place Place, Incidents Incidents);

/// <summary>Where each episode of a run was played.</summary>
internal sealed class PlaceHistory(IReadOnlyList<Stretch> stretches)
{
    public static PlaceHistory Empty { get; } = new([]);

    public IReadOnlyList<Stretch> Stretches => stretches;

    /// <summary>Null before the first episode.</summary>
    public Place? Last => stretches.Count > 0 ? stretches[^1].Place : null;

    public bool IsAllOnHardware => stretches.Count > 0 && stretches.All(stretch => stretch.Place.IsHardware());

    public bool IsPartlyOnHardware => stretches.Any(stretch => stretch.Place.IsHardware());

    public Incidents Incidents => stretches.Aggregate(Incidents.None, (sum, stretch) => sum.Plus(stretch.Incidents));

    /// <summary>The first of the episodes, up to the last, that are all of one task.</summary>
    public int SameTaskSince =>
        stretches.Reverse().TakeWhile(stretch => stretch.Place.IsSameTaskAs(Last!.Value)).Last().FirstEpisode;

    /// <summary>From a stored file. Format 1 has only the flag.</summary>
    public static PlaceHistory Of(IReadOnlyList<Stretch>? stored, bool hardware) =>
        new(stored ?? [new Stretch(1, hardware ? Place.EndedOnHardware : Place.SomeSimulator, Incidents.None)]);

    public PlaceHistory UpTo(int episode) => new([.. stretches.Where(stretch => stretch.FirstEpisode <= episode)]);

    /// <summary>This history, with the episodes from <paramref name="next"/> on in a place.</summary>
    public PlaceHistory ContinuedIn(Place place, int next) =>
        Last == place ? this : new PlaceHistory([.. stretches, new Stretch(next, place, Incidents.None)]);

    /// <summary>This history, with more incidents in its last stretch.</summary>
    public PlaceHistory With(Incidents more)
    {
        var last = stretches[^1];
        return new PlaceHistory([.. stretches.SkipLast(1), last with { Incidents = last.Incidents.Plus(more) }]);
    }

    /// <summary>Such as "in process", or "1 to 350 in process; 351 to 355 on hardware".</summary>
    public string Describe(int episodes)
    {
        var played = UpTo(episodes).Stretches;
        if (played.Count == 1)
        {
            return played[0].Place.Describe();
        }

        var lasts = played.Skip(1).Select(next => next.FirstEpisode - 1).Append(episodes);
        var ranges = played.Zip(lasts, (stretch, last) =>
            Invariant($"{stretch.FirstEpisode} to {last} {stretch.Place.Describe()}")
        );
        return string.Join("; ", ranges);
    }
}
