namespace WflGym.Training;

/// <summary>Notices on a task that will train, but probably not as its author meant.</summary>
internal static class TaskHints
{
    // Some environments write "no bounds" as ±10⁶. The agents take bounds past 10¹⁸ as open.
    private const double LeastStandIn = 1e5;
    private const double MostStandIn = 1e18;

    public static IEnumerable<string> BeforeTraining(EnvironmentDescription environment)
    {
        var boxes = environment.ActionSpace.Leaves.OfType<BoxSpace>().Where(box => box.DType.IsFloat());
        var bounds = boxes.SelectMany(box => box.Low.ToDoubles().Concat(box.High.ToDoubles())).Select(Math.Abs);
        if (bounds.FirstOrDefault(bound => bound is >= LeastStandIn and <= MostStandIn) is > 0 and var widest)
        {
            yield return Invariant($"The actions have a bound of size {widest:G3}, and the agent explores up to it. ")
                + "If that stands for no bound, declare inf, or better the range that makes sense.";
        }
    }

    public static IEnumerable<string> AfterFirstEpisode(RunSettings settings, InfoColumns columns, EpisodeRow row)
    {
        bool judgesSuccess = settings.Goal?.Mean.Metric == Metric.Success || settings.Best.Metric == Metric.Success;
        if (judgesSuccess && row.Success is null)
        {
            yield return "The run is judged by success, but this episode's last info had no is_success or success. "
                + "Add one there, or choose another metric.";
        }

        foreach (string key in columns.KeysWithoutValueIn(row))
        {
            yield return $"recorded_info names '{key}', but this episode's last info had no number there. "
                + "Name a nested value by its path, such as 'parts/effort'.";
        }
    }
}
