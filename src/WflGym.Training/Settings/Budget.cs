namespace WflGym.Training;

/// <summary>
/// How long a run trains: until the end of the rollout that reaches either limit. Rollouts stay whole, so that a longer
/// run continues a shorter one exactly.
/// </summary>
/// <param name="Episodes">A multiple of the run's copies.</param>
/// <param name="Steps">Of the environment, over all sub-environments.</param>
internal sealed record Budget(int? Episodes, long? Steps)
{
    public static Budget Read(SettingsTable table, int copies)
    {
        long? steps = table.Get<long?>(RunKeys.Steps);
        if (steps is not null && table.Find(RunKeys.Episodes.Name) is null)
        {
            return new(null, steps);
        }

        int rollouts = ((int)table.Get<long>(RunKeys.Episodes) + copies - 1) / copies;
        return new(rollouts * copies, steps);
    }

    /// <summary>Settings under their overrides. A budget there replaces the whole budget, whatever its unit.</summary>
    public static SettingsTable Merge(SettingsTable settings, SettingsTable overrides)
    {
        string[] keys = [RunKeys.Episodes.Name, RunKeys.Steps.Name];
        bool hasBudget = keys.Any(key => overrides.Find(key) is not null);
        return (hasBudget ? settings.Without(keys) : settings).With(overrides);
    }

    /// <summary>From 0 to 1.</summary>
    public double ShareSpent(int episodes, long steps) =>
        Math.Min(1, Math.Max((double)episodes / Episodes ?? 0, (double)steps / Steps ?? 0));

    public bool IsSpent(int episodes, long steps) => episodes >= Episodes || steps >= Steps;

    /// <summary>How many of a longer run's episodes it pays for.</summary>
    public int EpisodesOf(IReadOnlyList<EpisodeRow> rows, int copies)
    {
        int count = 0;
        long steps = 0;
        while (count < rows.Count && (count % copies != 0 || !IsSpent(count, steps)))
        {
            steps += rows[count++].Steps;
        }

        return count;
    }

    /// <summary>Such as "12 of 200 episodes".</summary>
    public string Describe(IReadOnlyList<EpisodeRow> rows) =>
        Steps is null
            ? Invariant($"{rows.Count} of {Episodes} episodes")
            : Invariant($"{rows.TotalSteps():N0} of {Steps:N0} steps");

    public override string ToString() =>
        (Episodes, Steps) switch
        {
            (_, null) => Invariant($"{Episodes} episodes"),
            (null, _) => Invariant($"{Steps} steps"),
            _ => Invariant($"{Episodes} episodes or {Steps} steps"),
        };
}
