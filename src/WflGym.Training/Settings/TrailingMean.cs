namespace WflGym.Training;

/// <summary>The mean of a metric over a window of consecutive episodes.</summary>
internal sealed record TrailingMean(Metric Metric, int Window)
{
    private static readonly OptionSpec MetricKey = new("metric", OptionType.String, null, "what is averaged.")
    {
        Choices = [.. Metric.All.Select(metric => metric.Name)],
    };

    private static readonly OptionSpec WindowKey = new("window", OptionType.Int, 10L, "episodes in the mean.")
    {
        Minimum = 1,
        Maximum = 10_000,
    };

    public static TrailingMean Read(SettingsTable table, Metric byDefault, params string[] otherKeys)
    {
        table.Allow([MetricKey.Name, WindowKey.Name, .. otherKeys]);
        string name = table.Get<string>(MetricKey with { Default = byDefault.Name });
        return new TrailingMean(Metric.All.First(metric => metric.Name == name), (int)table.Get<long>(WindowKey));
    }

    /// <summary>The mean of the window that an episode ends; NaN if it ends no full window.</summary>
    public double At(IReadOnlyList<EpisodeRow> rows, int episode) =>
        episode < Window ? double.NaN : Metric.Mean(rows, episode - Window, Window);

    public Dictionary<string, object?> ToValues() =>
        new() { [MetricKey.Name] = Metric.Name, [WindowKey.Name] = Window };
}
