using WflGym.Agents;

namespace WflGym.Episodes;

/// <summary>One copy's part in one step.</summary>
internal readonly record struct Transition(
    SpaceValue Observation,
    SpaceValue Action,
    NdArray? Trace,
    StepResult Outcome
)
{
    public NdArray? Mask { get; init; }

    /// <summary>A copy's row of a step, with the last observation in place of one after an automatic reset.</summary>
    public static Transition Of(int copy, SpaceValue observations, Decision decision, BatchStep step)
    {
        var outcome = step[copy];
        if (step.EndOf(copy) is { } end)
        {
            outcome = outcome with { Observation = end.Observation, Info = end.Info };
        }

        return new Transition(observations.Row(copy), decision.Actions.Row(copy), decision.Traces?.Row(copy), outcome)
        {
            Mask = decision.ActionMasks?.Row(copy),
        };
    }

    public static Transitions Stack(IReadOnlyList<Transition> rows, AgentDescription agent)
    {
        bool isMasked = rows.Any(row => row.Mask is not null);
        var masks = isMasked ? ActionMasks.Stack([.. rows.Select(row => row.Mask)], agent.ActionSpace) : null;
        var traces = rows.All(row => row.Trace is not null) ? Stack(rows, row => new SpaceValue(row.Trace!)) : null;
        return new Transitions(
            Stack(rows, row => row.Observation),
            new Decision(Stack(rows, row => row.Action), traces?.Array) { ActionMasks = masks },
            [.. rows.Select(row => row.Outcome.Reward)],
            Stack(rows, row => row.Outcome.Observation),
            [.. rows.Select(row => row.Outcome.Terminated)],
            [.. rows.Select(row => row.Outcome.Truncated)]
        )
        {
            NextActionMasks = ActionMasks.In([.. rows.Select(row => row.Outcome.Info)], agent),
        };
    }

    private static SpaceValue Stack(IReadOnlyList<Transition> rows, Func<Transition, SpaceValue> field) =>
        SpaceValue.Stack([.. rows.Select(field)]);
}
