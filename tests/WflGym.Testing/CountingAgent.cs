namespace WflGym.Testing;

/// <summary>An agent that only counts its calls. Its checkpoint is those counts.</summary>
public sealed class CountingAgent(AgentDescription description) : IAgent
{
    public static AgentRequest Request { get; } =
        new(CountingEnvironment.Default.ObservationSpace, CountingEnvironment.Default.ActionSpace);

    public AgentDescription Description => description;

    public List<Transitions> Observed { get; } = [];

    public int Acts { get; private set; }

    public int Learns { get; private set; }

    public bool IsDisposed { get; private set; }

    /// <summary>Runs inside each Learn, after it is counted, on the calling thread as real learning does.</summary>
    public Action? DuringLearn { get; set; }

    public static AgentFactory Factory(Action<CountingAgent>? created = null) =>
        new(new AgentKind("counting", "Counts its calls.", []), (request, options) =>
        {
            var agent = new CountingAgent(
                new AgentDescription("counting", request.ObservationSpace, request.ActionSpace, options)
            );
            created?.Invoke(agent);
            return agent;
        });

    public ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic,
        CancellationToken cancellationToken
    )
    {
        int rows = observations.Leaves[0].Shape[0];
        var action = description.ActionSpace.Sample(new NumpyRandom(deterministic ? 0 : (ulong)++Acts));
        return new(
            new Decision(
                SpaceValue.Stack([.. Enumerable.Repeat(action, rows)]),
                deterministic ? null : NdArray.Of([.. Enumerable.Repeat(Acts, rows)])
            )
        );
    }

    public ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken)
    {
        Observed.Add(transitions);
        return default;
    }

    public ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken)
    {
        Learns++;
        DuringLearn?.Invoke();
        return GetStatisticsAsync(cancellationToken);
    }

    public ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken cancellationToken) =>
        new(new Dictionary<string, double> { ["acts"] = Acts, ["learns"] = Learns });

    public ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken) =>
        new(NdArray.Of(Acts, Learns).Data);

    public ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken)
    {
        (Acts, Learns) = (BitConverter.ToInt32(checkpoint.Span), BitConverter.ToInt32(checkpoint.Span[sizeof(int)..]));
        return default;
    }

    public ValueTask DisposeAsync()
    {
        IsDisposed = true;
        return default;
    }
}
