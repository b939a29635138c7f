namespace WflGym.Episodes;

/// <summary>Collects one copy's steps until its episode ends.</summary>
internal sealed class EpisodeRecorder(int copy, AgentDescription agent, bool keepTransitions, bool isObserved)
{
    private readonly List<Transition>? _rows = keepTransitions ? [] : null;
    private RewardPair _return;
    private int _steps;

    public int Copy => copy;

    public Episode? Finished { get; private set; }

    public void Add(SpaceValue observations, Decision decision, BatchStep step)
    {
        var reward = step.Rewards[copy];
        _return = new RewardPair(_return.Plus + reward.Plus, _return.Minus + reward.Minus);
        _steps++;
        _rows?.Add(Transition.Of(copy, observations, decision, step));
        if (step.Terminated[copy] || step.Truncated[copy])
        {
            var info = step.EndOf(copy) is { } end ? end.Info : step.Infos?[copy];
            var transitions = _rows is null ? null : Transition.Stack(_rows, agent);
            Finished = new Episode(_steps, _return, info, transitions) { WasObserved = isObserved };
        }
    }
}
