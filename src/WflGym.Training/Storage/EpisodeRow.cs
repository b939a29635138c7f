namespace WflGym.Training;

/// <summary>One line of episodes.csv or tests.csv. Episodes count from 1; rewards are sums.</summary>
internal sealed record EpisodeRow(
    int Episode,
    int Steps,
    double RewardPlus,
    double RewardMinus,
    double Seconds,
    bool? Success
)
{
    public InfoValues Info { get; init; } = InfoValues.None;
}

internal static class EpisodeRows
{
    public static long TotalSteps(this IEnumerable<EpisodeRow> rows) => rows.Sum(row => (long)row.Steps);
}
