namespace WflGym.Training;

/// <summary>When a run tests its deterministic policy during training, and when it stops on a plateau.</summary>
/// <param name="Every">The steps of training between evaluations.</param>
/// <param name="Episodes">In each evaluation.</param>
/// <param name="Patience">This many evaluations in a row without an improvement end the run; null for never.</param>
/// <param name="MinImprovement">By how much a return must exceed the best so far to be one.</param>
internal sealed record EvaluationSchedule(long Every, int Episodes, int? Patience, double MinImprovement)
{
    /// <summary>Null for a run that does not evaluate.</summary>
    public static EvaluationSchedule? Read(SettingsTable table)
    {
        RequireBeside(table, RunKeys.EvalEpisodes, RunKeys.EvalEvery);
        RequireBeside(table, RunKeys.Patience, RunKeys.EvalEvery);
        RequireBeside(table, RunKeys.MinImprovement, RunKeys.Patience);
        if (table.Get<long?>(RunKeys.EvalEvery) is not { } every)
        {
            return null;
        }

        int episodes = (int)table.Get<long>(RunKeys.EvalEpisodes);
        int? patience = (int?)table.Get<long?>(RunKeys.Patience);
        return new(every, episodes, patience, table.Get<double>(RunKeys.MinImprovement));
    }

    /// <summary>Whether training has passed a multiple of the period since the last evaluation.</summary>
    public bool IsDue(long steps, IReadOnlyList<EvaluationRow> done) =>
        steps / Every > (done.Count == 0 ? 0 : done[^1].Step / Every);

    public bool HasPlateaued(IReadOnlyList<EvaluationRow> done)
    {
        double best = double.NegativeInfinity;
        int sinceBest = 0;
        foreach (var evaluation in done)
        {
            bool improves = evaluation.Return > best + MinImprovement;
            best = improves ? evaluation.Return : best;
            sinceBest = improves ? 0 : sinceBest + 1;
        }

        return sinceBest >= Patience;
    }

    private static void RequireBeside(SettingsTable table, OptionSpec key, OptionSpec needed)
    {
        if (table.Find(key.Name) is { } setting && table.Find(needed.Name) is null)
        {
            throw setting.Error($"Expected {needed.Name} beside {key.Name}, which does nothing without it. Add it.");
        }
    }
}
