namespace WflGym;

/// <summary>A finished episode.</summary>
/// <param name="Steps">Its length.</param>
/// <param name="Return">The sums of r⁺ and r⁻.</param>
/// <param name="FinalInfo">The info of its last step.</param>
/// <param name="Transitions">Its steps in order, for <see cref="IAgent.ObserveAsync"/>; null if it was played deterministically.</param>
public sealed record Episode(
    int Steps,
    RewardPair Return,
    IReadOnlyDictionary<string, object?>? FinalInfo,
    Transitions? Transitions
);

/// <summary>Collects one copy's steps until its episode ends.</summary>
internal sealed class EpisodeRecorder(int copy, bool keepTransitions)
{
    private readonly List<(SpaceValue Observation, SpaceValue Action, SpaceValue? Trace, StepResult Outcome)> _rows =
    [];
    private RewardPair _return;
    private int _steps;

    public Episode? Finished { get; private set; }

    public void Add(SpaceValue observations, Decision decision, BatchStep step)
    {
        var outcome = step[copy];
        if (step.Ends.FirstOrDefault(end => end.Copy == copy) is { } end)
        {
            outcome = outcome with { Observation = end.Observation, Info = end.Info };
        }

        _steps++;
        _return = new RewardPair(_return.Plus + outcome.Reward.Plus, _return.Minus + outcome.Reward.Minus);
        if (keepTransitions)
        {
            var trace = decision.Traces is null ? null : new SpaceValue(decision.Traces.Row(copy));
            _rows.Add((observations.Row(copy), decision.Actions.Row(copy), trace, outcome));
        }

        if (outcome.Terminated || outcome.Truncated)
        {
            Finished = new Episode(_steps, _return, outcome.Info, keepTransitions ? StackRows() : null);
        }
    }

    private Transitions StackRows() =>
        new(
            SpaceValue.Stack([.. _rows.Select(row => row.Observation)]),
            new Decision(
                SpaceValue.Stack([.. _rows.Select(row => row.Action)]),
                _rows.TrueForAll(row => row.Trace is not null)
                    ? SpaceValue.Stack([.. _rows.Select(row => row.Trace!)]).Array
                    : null
            ),
            [.. _rows.Select(row => row.Outcome.Reward)],
            SpaceValue.Stack([.. _rows.Select(row => row.Outcome.Observation)]),
            [.. _rows.Select(row => row.Outcome.Terminated)],
            [.. _rows.Select(row => row.Outcome.Truncated)]
        );
}
