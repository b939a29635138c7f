using MathNet.Numerics.Statistics;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Settings;

namespace WflGym.Agents.WflQ.Experience;

/// <summary>
/// Finds the one feature that decides the reward and must be kept in a narrow band, such as a tracking error, if there
/// is one. The critic must resolve it far more finely than the others, and is slow to learn that by itself.
/// </summary>
internal static class RelevantFeature
{
    /// <summary>It is looked for once, when this many steps are stored. They must span many episodes.</summary>
    public const int Steps = 1000;

    private const int Bins = 20;
    private const double LeastShare = 0.7;

    // Features that are constant within an episode all explain its level of reward, so one must stand out.
    private const double MostRivalRatio = 0.7;

    // While the agent is yet to reach its goal, the best steps lie far apart, and magnifying hides how it got there.
    private const double BestStepsShare = 0.2;
    private const double MostSpreadRatio = 0.3;

    /// <summary>Returns it, or nothing.</summary>
    public static IEnumerable<int> In(QMemory memory, QSettings settings)
    {
        // Ranks keep a rare bonus from ruling the variance.
        double[] rewards = Enumerable.Range(0, memory.Replay.Count).Select(RewardOf).Ranks();
        var shares = Enumerable.Range(0, settings.ObservationSize).Select(ShareOf);
        var ranking = shares.Index().OrderByDescending(each => each.Item).ToList();
        var (best, bestShare) = ranking.FirstOrDefault();
        double rivalShare = ranking.ElementAtOrDefault(1).Item;
        bool standsOut = bestShare >= LeastShare && rivalShare <= MostRivalRatio * bestShare;
        return standsOut && HasNarrowPeak(rewards, memory.NextValuesOf(best)) ? [best] : [];

        double RewardOf(int row) => memory[row].Magnitude(Sign.Plus) - memory[row].Magnitude(Sign.Minus);

        double ShareOf(int feature) => ExplainedShare(rewards, memory.NextValuesOf(feature).Ranks());
    }

    private static bool HasNarrowPeak(double[] rewardRanks, double[] values)
    {
        var ofBestSteps = values.Where((_, row) => rewardRanks[row] > (1 - BestStepsShare) * values.Length);
        return ofBestSteps.StandardDeviation() <= MostSpreadRatio * values.StandardDeviation();
    }

    // The squared correlation ratio: the share of the variance that lies between the feature's quantiles.
    private static double ExplainedShare(double[] rewards, double[] featureRanks)
    {
        var (mean, variance) = (rewards.Mean(), rewards.PopulationVariance());
        var bins = rewards.Zip(featureRanks).GroupBy(pair => (int)((pair.Second - 1) * Bins / rewards.Length));
        double between = bins.Sum(bin => bin.Count() * Math.Pow(bin.Average(pair => pair.First) - mean, 2));
        return variance > 0 ? between / rewards.Length / variance : 0;
    }
}
