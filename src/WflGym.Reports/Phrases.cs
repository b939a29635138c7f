using WflGym.Training;

namespace WflGym.Reports;

/// <summary>Results in a few words, for a page and a terminal alike.</summary>
internal static class Phrases
{
    /// <summary>The means of some episodes.</summary>
    public static string Means(IReadOnlyList<EpisodeRow> rows)
    {
        string plus = Table.Show(Metric.PlusPerStep.Mean(rows));
        string minus = Table.Show(Metric.MinusPerStep.Mean(rows));
        string outcome = rows.Any(row => row.Success is not null)
            ? Invariant($"success {rows.Count(row => row.Success == true)}/{rows.Count}")
            : $"{Table.Show(Metric.Reward.Mean(rows))} per episode";
        return $"r⁺ {plus}, r⁻ {minus} per step, {outcome}";
    }

    public static string Goal(Goal goal, IReadOnlyList<EpisodeRow> rows) =>
        goal.ReachedAt(rows) is { } episode
            ? Invariant(
                $"The goal, {goal}, was reached at episode {episode}, after {goal.StepsUntilReached(rows)} steps."
            )
            : $"The goal, {goal}, was not reached.";

    /// <summary>Such as "at step 5000: return 312 ± 20".</summary>
    public static string Evaluation(EvaluationRow row)
    {
        string success = row.Success is { } rate ? Invariant($", success {100 * rate:0} %") : "";
        return Invariant($"at step {row.Step}: return {Table.Show(row.Return)} ± {Table.Show(row.ReturnStd)}{success}");
    }

    public static string Best(BestPolicy best) =>
        Invariant($"episode {best.Episode}, {LabelOf(best)} {Table.Show(best.Value)} over {best.Window} episodes");

    public static string LabelOf(BestPolicy best) =>
        Metric.All.FirstOrDefault(metric => metric.Name == best.Metric)?.Label ?? best.Metric;

    /// <summary>Such as "earned 312 and succeeded".</summary>
    public static string Outcome(EpisodeRow row)
    {
        string earned = $"earned {Table.Show(Metric.Reward.Of(row))}";
        return row.Success switch
        {
            true => $"{earned} and succeeded",
            false => $"{earned} and did not succeed",
            null => earned,
        };
    }
}
