using Google.Protobuf;

namespace WflGym.Client;

internal sealed class RemoteAgent(Connection connection, V1.CreateAgentResponse created) : IAgent
{
    private readonly HotStream<V1.ActStreamRequest, V1.ActStreamResponse> _acts = new(
        connection,
        connection.Agents.ActStream
    );
    private readonly RemoteSession _session = RemoteSession.Of(connection, created);

    public AgentDescription Description { get; } = created.Description.ToCore();

    public async ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic,
        CancellationToken cancellationToken
    )
    {
        var request = new V1.ActRequest
        {
            AgentId = _session.Id,
            Sequence = _session.NextSequence(),
            Observations = { observations },
            Deterministic = deterministic,
        };
        var reply = (
            await _acts.TryExchangeAsync(new() { Act = request }, cancellationToken).ConfigureAwait(false)
        )?.Act
            ?? await connection.CallAsync(connection.Agents.ActAsync, request, cancellationToken).ConfigureAwait(false);
        return reply.ToCore();
    }

    public async ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken)
    {
        var request = transitions.ToProto();
        (request.AgentId, request.Sequence) = (_session.Id, _session.NextSequence());
        await connection.CallAsync(connection.Agents.ObserveAsync, request, cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken)
    {
        var request = new V1.LearnRequest { AgentId = _session.Id, Sequence = _session.NextSequence() };
        return (
            await connection.CallAsync(connection.Agents.LearnAsync, request, cancellationToken).ConfigureAwait(false)
        ).Statistics;
    }

    public async ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken cancellationToken)
    {
        var request = new V1.GetStatisticsRequest { AgentId = _session.Id };
        return (
            await connection
                .CallAsync(connection.Agents.GetStatisticsAsync, request, cancellationToken)
                .ConfigureAwait(false)
        ).Statistics;
    }

    public async ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken)
    {
        var request = new V1.SaveAgentRequest { AgentId = _session.Id };
        return (
            await connection
                .CallAsync(connection.Agents.SaveAgentAsync, request, cancellationToken)
                .ConfigureAwait(false)
        )
            .Checkpoint
            .Memory;
    }

    public async ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken)
    {
        var request = new V1.LoadAgentRequest
        {
            AgentId = _session.Id,
            Sequence = _session.NextSequence(),
            Checkpoint = UnsafeByteOperations.UnsafeWrap(checkpoint),
        };
        await connection.CallAsync(connection.Agents.LoadAgentAsync, request, cancellationToken).ConfigureAwait(false);
    }

    public ValueTask DisposeAsync()
    {
        _acts.Dispose();
        return _session.DisposeAsync();
    }
}
