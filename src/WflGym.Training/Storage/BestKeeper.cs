namespace WflGym.Training;

/// <summary>Holds the best policy so far, for the next checkpoint to write.</summary>
/// <param name="measure">What a policy is judged by.</param>
/// <param name="firstEpisode">Earlier episodes were of another task, and cannot be compared with these.</param>
/// <param name="stored">The best of earlier launches.</param>
internal sealed class BestKeeper(TrailingMean measure, int firstEpisode, BestPolicy? stored)
{
    public BestPolicy? Best { get; private set; } = stored;

    /// <summary>Its bytes, unless it is from an earlier launch.</summary>
    public AgentFile? File { get; private set; }

    // One that was judged otherwise stays until there is another.
    private double ValueToBeat =>
        Best is { } best && best.Metric == measure.Metric.Name && best.Window == measure.Window && IsComparable(best)
            ? best.Value
            : double.NegativeInfinity;

    /// <summary>Call it once the agent has learned from the last of <paramref name="rows"/>.</summary>
    public async ValueTask ConsiderAsync(IAgent agent, IReadOnlyList<EpisodeRow> rows)
    {
        double value = measure.At(rows, rows.Count);
        if (EndsOwnWindow(rows.Count) && double.IsFinite(value) && value > ValueToBeat)
        {
            File = AgentFile.Best(rows.Count, await agent.SavePolicyAsync());
            Best = new BestPolicy(rows.Count, measure.Metric.Name, measure.Window, value, File.Name, File.Sha256);
        }
    }

    private bool IsComparable(BestPolicy best) => EndsOwnWindow(best.Episode);

    private bool EndsOwnWindow(int episode) => episode - measure.Window + 1 >= firstEpisode;
}
