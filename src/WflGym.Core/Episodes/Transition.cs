namespace WflGym.Episodes;

/// <summary>One copy's part in one step.</summary>
internal readonly record struct Transition(
    SpaceValue Observation,
    SpaceValue Action,
    NdArray? Trace,
    StepResult Outcome
)
{
    /// <summary>A copy's row of a step, with the last observation in place of one after an automatic reset.</summary>
    public static Transition Of(int copy, SpaceValue observations, Decision decision, BatchStep step)
    {
        var outcome = step[copy];
        if (step.EndOf(copy) is { } end)
        {
            outcome = outcome with { Observation = end.Observation, Info = end.Info };
        }

        return new Transition(observations.Row(copy), decision.Actions.Row(copy), decision.Traces?.Row(copy), outcome);
    }

    public static Transitions Stack(IReadOnlyList<Transition> rows)
    {
        var traces = rows.All(row => row.Trace is not null) ? Stack(rows, row => new SpaceValue(row.Trace!)) : null;
        return new Transitions(
            Stack(rows, row => row.Observation),
            new Decision(Stack(rows, row => row.Action), traces?.Array),
            [.. rows.Select(row => row.Outcome.Reward)],
            Stack(rows, row => row.Outcome.Observation),
            [.. rows.Select(row => row.Outcome.Terminated)],
            [.. rows.Select(row => row.Outcome.Truncated)]
        );
    }

    private static SpaceValue Stack(IReadOnlyList<Transition> rows, Func<Transition, SpaceValue> field) =>
        SpaceValue.Stack([.. rows.Select(field)]);
}
