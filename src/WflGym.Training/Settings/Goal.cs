namespace WflGym.Training;

/// <summary>A level for a trailing mean. Reports say how soon it is reached, and training may stop there.</summary>
internal sealed record Goal(TrailingMean Mean, double Threshold, bool Stop)
{
    private static readonly OptionSpec ThresholdKey = new(
        "threshold",
        OptionType.Float,
        null,
        "the level that the mean must reach, such as 1.6."
    );

    private static readonly OptionSpec StopKey = new("stop", OptionType.Bool, false, "whether training ends there.");

    public static Goal Read(SettingsTable table) =>
        new(
            TrailingMean.Read(table, Metric.PlusPerStep, ThresholdKey.Name, StopKey.Name),
            table.Require<double>(ThresholdKey),
            table.Get<bool>(StopKey)
        );

    /// <summary>The first episode after <paramref name="after"/> that ends a window at or above the level.</summary>
    public int? ReachedAt(IReadOnlyList<EpisodeRow> rows, int after = 0)
    {
        for (int episode = after + 1; episode <= rows.Count; episode++)
        {
            if (Mean.At(rows, episode) >= Threshold)
            {
                return episode;
            }
        }

        return null;
    }

    /// <summary>The steps of all episodes up to the one that reaches the goal, that one included.</summary>
    public long? StepsUntilReached(IReadOnlyList<EpisodeRow> rows) =>
        ReachedAt(rows) is { } episode ? rows.Take(episode).TotalSteps() : null;

    public Dictionary<string, object?> ToValues() =>
        new(Mean.ToValues()) { [ThresholdKey.Name] = Threshold, [StopKey.Name] = Stop };

    public override string ToString() => Invariant($"{Mean.Metric.Label} of {Threshold} over {Mean.Window} episodes");
}
