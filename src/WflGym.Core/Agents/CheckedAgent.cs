namespace WflGym.Agents;

/// <summary>Refuses bad input on behalf of an agent that does not check its own.</summary>
internal sealed class CheckedAgent(IAgent agent) : ISelfCheckingAgent
{
    public AgentDescription Description => agent.Description;

    public ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic,
        CancellationToken cancellationToken
    )
    {
        AgentInput.CheckObservations(Description, observations);
        return agent.ActAsync(observations, deterministic, cancellationToken);
    }

    public ValueTask<Decision> ActMaskedAsync(
        SpaceValue observations,
        NdArray? actionMasks,
        bool deterministic,
        CancellationToken cancellationToken
    )
    {
        AgentInput.CheckObservations(Description, observations);
        ActionMasks.Check(Description, actionMasks, observations.BatchSize);
        return agent.ActMaskedAsync(observations, actionMasks, deterministic, cancellationToken);
    }

    public ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken)
    {
        transitions.Check(Description);
        return agent.ObserveAsync(transitions, cancellationToken);
    }

    public ValueTask ObserveAndLearnAsync(
        Transitions transitions,
        TimeSpan? budget,
        CancellationToken cancellationToken
    )
    {
        transitions.Check(Description);
        AgentInput.CheckBudget(budget);
        return agent.ObserveAndLearnAsync(transitions, budget, cancellationToken);
    }

    public ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken) =>
        agent.LearnAsync(cancellationToken);

    public ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken cancellationToken) =>
        agent.GetStatisticsAsync(cancellationToken);

    public ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken) =>
        agent.SaveAsync(cancellationToken);

    public ValueTask<ReadOnlyMemory<byte>> SavePolicyAsync(CancellationToken cancellationToken) =>
        agent.SavePolicyAsync(cancellationToken);

    public ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken) =>
        agent.LoadAsync(checkpoint, cancellationToken);

    public ValueTask StartFromAsync(
        ReadOnlyMemory<byte> checkpoint,
        WarmStart start,
        CancellationToken cancellationToken
    ) => agent.StartFromAsync(checkpoint, start, cancellationToken);

    public ValueTask AcknowledgeRollbackAsync(CancellationToken cancellationToken) =>
        agent.AcknowledgeRollbackAsync(cancellationToken);

    public ValueTask DisposeAsync() => agent.DisposeAsync();
}
