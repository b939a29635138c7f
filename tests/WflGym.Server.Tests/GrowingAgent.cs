using WflGym.Agents;

namespace WflGym.Server.Tests;

/// <summary>
/// An agent whose replay buffer is only a count. Its checkpoint is as large as the memory that it claims.
/// </summary>
internal sealed class GrowingAgent(AgentDescription description) : IAgent, IAgentFootprint
{
    public const int EmptyBytes = 1000;
    public const int BytesPerStep = 1000;

    private long _steps;

    public AgentDescription Description { get; private set; } = description;

    public long CheckpointBytes => MemoryBytes;

    public long MemoryBytes => EmptyBytes + (Capacity * BytesPerStep);

    public long HeldBytes => EmptyBytes + (_steps * BytesPerStep);

    public bool IsDisposed { get; private set; }

    public WarmStart? Start { get; private set; }

    private long Capacity => (long)Description.Options["replay_capacity"]!;

    public static AgentFactory Factory(Action<GrowingAgent> created)
    {
        var capacity = new OptionSpec("replay_capacity", OptionType.Int, 10L, "Steps kept.");
        return new AgentFactory(new AgentKind("growing", "Grows.", [capacity]), Create);

        GrowingAgent Create(AgentRequest request, OptionValues options)
        {
            var agent = new GrowingAgent(new("growing", request.ObservationSpace, request.ActionSpace, options));
            created(agent);
            return agent;
        }
    }

    public ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic,
        CancellationToken cancellationToken
    ) => new(new Decision(SpaceValue.Stack(SpaceValue.Of(0f))));

    public ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken)
    {
        _steps = Math.Min(_steps + transitions.Count, Capacity);
        return default;
    }

    public ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken) =>
        GetStatisticsAsync(cancellationToken);

    public ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken cancellationToken) =>
        new(new Dictionary<string, double> { ["stored"] = _steps });

    public ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken) => new(new byte[HeldBytes]);

    public ValueTask<ReadOnlyMemory<byte>> SavePolicyAsync(CancellationToken cancellationToken) =>
        new(new byte[EmptyBytes]);

    public ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken) =>
        StartFromAsync(checkpoint, new WarmStart(), cancellationToken);

    public ValueTask StartFromAsync(
        ReadOnlyMemory<byte> checkpoint,
        WarmStart start,
        CancellationToken cancellationToken
    )
    {
        Start = start;
        _steps = start.KeepReplay ? (checkpoint.Length - EmptyBytes) / BytesPerStep : 0;
        Description = Description with { PresetNote = "loaded" };
        return default;
    }

    public ValueTask DisposeAsync()
    {
        IsDisposed = true;
        return default;
    }
}
