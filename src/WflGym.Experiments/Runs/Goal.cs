using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Runs;

/// <summary>A level for the trailing mean of a metric. Reports give the episodes until it is reached; training may stop there.</summary>
internal sealed record Goal(Metric Metric, int Window, double Threshold, bool Stop)
{
    private static readonly OptionSpec MetricKey = new(
        "metric",
        OptionType.String,
        Metric.PlusPerStep.Name,
        "what is averaged."
    )
    {
        Choices = [.. Metric.All.Select(metric => metric.Name)],
    };

    private static readonly OptionSpec WindowKey = new("window", OptionType.Int, 10L, "episodes in the mean.")
    {
        Minimum = 1,
        Maximum = 10_000,
    };
    private static readonly OptionSpec ThresholdKey = new(
        "threshold",
        OptionType.Float,
        null,
        "the level that the mean must reach, such as 1.6."
    );
    private static readonly OptionSpec StopKey = new("stop", OptionType.Bool, false, "whether training ends there.");

    public static Goal Read(SettingsTable table)
    {
        string metric = table
            .Allow(MetricKey.Name, WindowKey.Name, ThresholdKey.Name, StopKey.Name)
            .Get<string>(MetricKey);
        return new Goal(
            Metric.All.First(known => known.Name == metric),
            (int)table.Get<long>(WindowKey),
            table.Require<double>(ThresholdKey),
            table.Get<bool>(StopKey)
        );
    }

    /// <summary>The first episode after <paramref name="after"/> that ends a full window at or above the threshold.</summary>
    public int? ReachedAt(IReadOnlyList<EpisodeRow> rows, int after = 0)
    {
        for (int end = Math.Max(Window, after + 1); end <= rows.Count; end++)
        {
            if (Metric.Mean(rows, end - Window, Window) >= Threshold)
            {
                return end;
            }
        }

        return null;
    }

    public Dictionary<string, object?> ToValues() =>
        new()
        {
            [MetricKey.Name] = Metric.Name,
            [WindowKey.Name] = Window,
            [ThresholdKey.Name] = Threshold,
            [StopKey.Name] = Stop,
        };

    public override string ToString() => Invariant($"{Metric.Label} of {Threshold} over {Window} episodes");
}
