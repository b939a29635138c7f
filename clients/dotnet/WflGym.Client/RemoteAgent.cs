using Google.Protobuf;
using WflGym.Agents;

namespace WflGym.Client;

internal sealed class RemoteAgent(Connection connection, V1.CreateAgentResponse created) : ISelfCheckingAgent
{
    private readonly HotStream<V1.ActStreamRequest, V1.ActStreamResponse> _acts = new(
        connection,
        connection.Agents.ActStream
    );
    private readonly HotStream<V1.ObserveStreamRequest, V1.ObserveStreamResponse> _steps = new(
        connection,
        connection.Agents.ObserveStream
    );
    private readonly RemoteSession _session = RemoteSession.Of(connection, created);

    public AgentDescription Description { get; private set; } = created.Description.ToCore();

    private V1.AgentService.AgentServiceClient Service => connection.Agents;

    public ValueTask<Decision> ActAsync(
        SpaceValue observations,
        bool deterministic,
        CancellationToken cancellationToken
    ) => ActMaskedAsync(observations, null, deterministic, cancellationToken);

    public async ValueTask<Decision> ActMaskedAsync(
        SpaceValue observations,
        NdArray? actionMasks,
        bool deterministic,
        CancellationToken cancellationToken
    )
    {
        // An older server would ignore them.
        ActionMasks.Check(Description, actionMasks, observations.BatchSize);
        var request = new V1.ActRequest
        {
            AgentId = _session.Id,
            Sequence = _session.NextSequence(),
            Observations = { observations },
            Deterministic = deterministic,
            ActionMasks = actionMasks?.ToProto(),
        };
        var streamed = await _acts.TryExchangeAsync(new() { Act = request }, cancellationToken).ConfigureAwait(false);
        var reply = streamed?.Act;
        reply ??= await connection.CallAsync(Service.ActAsync, request, cancellationToken).ConfigureAwait(false);
        return reply.ToCore() with { ActionMasks = actionMasks };
    }

    public async ValueTask ObserveAsync(Transitions transitions, CancellationToken cancellationToken)
    {
        var request = RequestFor(transitions);
        await connection.CallAsync(Service.ObserveAsync, request, cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask ObserveAndLearnAsync(
        Transitions transitions,
        TimeSpan? budget,
        CancellationToken cancellationToken
    )
    {
        var request = RequestFor(transitions);
        request.Learn = true;
        if (budget is { } limit)
        {
            request.LearnSeconds = limit.TotalSeconds;
        }

        var streamed = await _steps
            .TryExchangeAsync(new() { Observe = request }, cancellationToken)
            .ConfigureAwait(false);
        if (streamed is null)
        {
            await connection.CallAsync(Service.ObserveAsync, request, cancellationToken).ConfigureAwait(false);
        }
    }

    public async ValueTask<IReadOnlyDictionary<string, double>> LearnAsync(CancellationToken cancellationToken)
    {
        var request = new V1.LearnRequest { AgentId = _session.Id, Sequence = _session.NextSequence() };
        var reply = await connection.CallAsync(Service.LearnAsync, request, cancellationToken).ConfigureAwait(false);
        return reply.Statistics;
    }

    public async ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken cancellationToken)
    {
        var request = new V1.GetStatisticsRequest { AgentId = _session.Id, LastSequence = _session.LastSequence };
        var reply = await connection
            .CallAsync(Service.GetStatisticsAsync, request, cancellationToken)
            .ConfigureAwait(false);
        return reply.Statistics;
    }

    public ValueTask<ReadOnlyMemory<byte>> SaveAsync(CancellationToken cancellationToken) =>
        FetchCheckpointAsync(withoutReplay: false, cancellationToken);

    public ValueTask<ReadOnlyMemory<byte>> SavePolicyAsync(CancellationToken cancellationToken) =>
        FetchCheckpointAsync(withoutReplay: true, cancellationToken);

    public ValueTask LoadAsync(ReadOnlyMemory<byte> checkpoint, CancellationToken cancellationToken) =>
        StartFromAsync(checkpoint, new WarmStart(), cancellationToken);

    public async ValueTask StartFromAsync(
        ReadOnlyMemory<byte> checkpoint,
        WarmStart start,
        CancellationToken cancellationToken
    )
    {
        var request = start.ToProto();
        request.AgentId = _session.Id;
        request.Sequence = _session.NextSequence();
        request.Checkpoint = UnsafeByteOperations.UnsafeWrap(checkpoint);
        var reply = await connection
            .TransferAsync(Service.LoadAgentAsync, request, cancellationToken)
            .ConfigureAwait(false);
        if (reply.Description is null && !start.IsPlainLoad)
        {
            throw WflGymException.Of(
                ErrorReason.Unsupported,
                $"The server at {connection.Address} loaded the checkpoint whole: it is too old to drop the stored",
                $"transitions or to restart the random stream. Upgrade WflGym there."
            );
        }

        Description = reply.Description?.ToCore() ?? Description;
    }

    public async ValueTask AcknowledgeRollbackAsync(CancellationToken cancellationToken)
    {
        var request = new V1.AcknowledgeRollbackRequest { AgentId = _session.Id };
        try
        {
            await connection
                .CallAsync(Service.AcknowledgeRollbackAsync, request, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (WflGymException error) when (error.Reason == ErrorReason.Unsupported)
        {
            // Such a server holds no call back until it is acknowledged.
        }
    }

    public ValueTask DisposeAsync()
    {
        _acts.Dispose();
        _steps.Dispose();
        return _session.DisposeAsync();
    }

    private V1.ObserveRequest RequestFor(Transitions transitions)
    {
        var request = transitions.ToProto();
        request.AgentId = _session.Id;
        request.Sequence = _session.NextSequence();
        return request;
    }

    private async ValueTask<ReadOnlyMemory<byte>> FetchCheckpointAsync(
        bool withoutReplay,
        CancellationToken cancellationToken
    )
    {
        var request = new V1.SaveAgentRequest
        {
            AgentId = _session.Id,
            LastSequence = _session.LastSequence,
            WithoutReplay = withoutReplay,
        };
        var reply = await connection
            .TransferAsync(Service.SaveAgentAsync, request, cancellationToken)
            .ConfigureAwait(false);
        return reply.Checkpoint.Memory;
    }
}
