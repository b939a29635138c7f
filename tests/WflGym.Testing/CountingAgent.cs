namespace WflGym.Testing;

/// <summary>An agent that only counts its calls. Its checkpoint is those counts.</summary>
public sealed class CountingAgent(AgentDescription description) : IAgent
{
    public static AgentRequest Request { get; } =
        new(CountingEnvironment.Default.ObservationSpace, CountingEnvironment.Default.ActionSpace);

    public AgentDescription Description => description;

    public List<Transitions> Observed { get; } = [];

    /// <summary>The budget of each call to observe and learn.</summary>
    public List<TimeSpan?> Budgets { get; } = [];

    public int Acts { get; private set; }

    public int Learns { get; private set; }

    public int Saves { get; private set; }

    public bool IsDisposed { get; private set; }

    /// <summary>Runs inside each Learn, after it is counted, on the calling thread as real learning does.</summary>
    public Action? DuringLearn { get; set; }

    /// <summary>The same for each call to observe and learn, after its transitions are kept.</summary>
    public Action? DuringStepLearning { get; set; }

    /// <summary>The same for each Save.</summary>
    public Action? DuringSave { get; set; }

    /// <param name="created">Is given each agent that is made.</param>
    /// <param name="learnsDuringEpisodes">Makes agents that ask for each step at once, and give no traces.</param>
    public static AgentFactory Factory(Action<CountingAgent>? created = null, bool learnsDuringEpisodes = false)
    {
        return new AgentFactory(new AgentKind("counting", "Counts its calls.", []), Create);

        CountingAgent Create(AgentRequest request, OptionValues options)
        {
            var described = new AgentDescription("counting", request.ObservationSpace, request.ActionSpace, options)
            {
                LearnsDuringEpisodes = learnsDuringEpisodes,
            };
            var agent = new CountingAgent(described);
            created?.Invoke(agent);
            return agent;
        }
    }

    public ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic,
        CancellationToken cancellationToken
    )
    {
        int rows = observations.Leaves[0].Shape[0];
        var random = new NumpyRandom(deterministic ? 0 : (ulong)++Acts);
        var actions = SpaceValue.Stack([.. Enumerable.Repeat(description.ActionSpace.Sample(random), rows)]);
        bool givesTraces = !deterministic && !description.LearnsDuringEpisodes;
        return new(new Decision(actions, givesTraces ? NdArray.Of([.. Enumerable.Repeat(Acts, rows)]) : null));
    }

    public ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken)
    {
        Observed.Add(transitions);
        return default;
    }

    public ValueTask ObserveAndLearnAsync(
        Transitions transitions,
        TimeSpan? budget,
        CancellationToken cancellationToken
    )
    {
        Observed.Add(transitions);
        Budgets.Add(budget);
        DuringStepLearning?.Invoke();
        return default;
    }

    public ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken)
    {
        Learns++;
        DuringLearn?.Invoke();
        return GetStatisticsAsync(cancellationToken);
    }

    public ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken cancellationToken) =>
        new(
            new Dictionary<string, double>
            {
                ["acts"] = Acts,
                ["learns"] = Learns,
                ["observes"] = Observed.Count,
            }
        );

    public ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken)
    {
        Saves++;
        DuringSave?.Invoke();
        return new(NdArray.Of(Acts, Learns).Data);
    }

    public ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken)
    {
        if (checkpoint.Length < 2 * sizeof(int))
        {
            throw new WflGymException(ErrorReason.BadCheckpoint, "Expected two counts.");
        }

        Acts = BitConverter.ToInt32(checkpoint.Span);
        Learns = BitConverter.ToInt32(checkpoint.Span[sizeof(int)..]);
        return default;
    }

    public ValueTask DisposeAsync()
    {
        IsDisposed = true;
        return default;
    }
}
