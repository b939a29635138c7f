using Google.Protobuf;
using Grpc.Core;

namespace WflGym.Conformance;

/// <summary>One agent under check, which sends exactly the requests that it is given.</summary>
internal sealed class AgentProbe(
    Connection connection,
    V1.CreateAgentResponse created,
    CancellationToken cancellationToken
) : IAsyncDisposable
{
    public const int Rows = 64;

    private readonly RemoteSession _session = RemoteSession.Of(connection, created);

    public V1.CreateAgentResponse Created => created;

    public AgentDescription Description { get; } = created.Description.ToCore();

    private string Id => created.AgentId;

    private V1.AgentService.AgentServiceClient Service => connection.Agents;

    public V1.ActRequest NextAct(bool deterministic = false) =>
        new()
        {
            AgentId = Id,
            Sequence = _session.NextSequence(),
            Observations = { Samples.Batch(Description.ObservationSpace, Rows, seed: 0) },
            Deterministic = deterministic,
        };

    /// <summary>Acts, and makes the last step of an episode out of each action.</summary>
    public async Task<V1.ObserveRequest> NextObserveAsync(double rewardPlus = 1)
    {
        var act = NextAct();
        var observations = act.Observations.ToCore();
        var decision = await SendAsync(act);
        RewardPair[] rewards = [.. Enumerable.Repeat(new RewardPair(rewardPlus, -1), Rows)];
        bool[] truncated = [.. Enumerable.Repeat(true, Rows)];
        var transitions = new Transitions(
            observations,
            decision.ToCore(),
            rewards,
            observations,
            new bool[Rows],
            truncated
        );
        var request = transitions.ToProto();
        request.AgentId = Id;
        request.Sequence = _session.NextSequence();
        return request;
    }

    public V1.LearnRequest NextLearn() => new() { AgentId = Id, Sequence = _session.NextSequence() };

    public Task<V1.ActResponse> SendAsync(V1.ActRequest request) => CallAsync(Service.ActAsync, request);

    public Task SendAsync(V1.ObserveRequest request) => CallAsync(Service.ObserveAsync, request);

    public Task<V1.LearnResponse> SendAsync(V1.LearnRequest request) => CallAsync(Service.LearnAsync, request);

    public Task StreamAsync(V1.ObserveRequest request) =>
        ExchangeAsync(
            connection,
            Service.ObserveStream,
            new V1.ObserveStreamRequest { Observe = request },
            cancellationToken
        );

    public Task<V1.ActResponse> ActAsync(bool deterministic = false) => SendAsync(NextAct(deterministic));

    public async Task TrainAsync()
    {
        await SendAsync(await NextObserveAsync());
        await SendAsync(NextLearn());
    }

    public Task<V1.GetStatisticsResponse> GetStatisticsAsync() =>
        CallAsync(Service.GetStatisticsAsync, new V1.GetStatisticsRequest { AgentId = Id });

    public async Task<ByteString> SaveAsync(bool withoutReplay = false)
    {
        var request = new V1.SaveAgentRequest { AgentId = Id, WithoutReplay = withoutReplay };
        var reply = await CallAsync(Service.SaveAgentAsync, request);
        return reply.Checkpoint;
    }

    public Task<V1.LoadAgentResponse> LoadAsync(ByteString checkpoint, WarmStart? start = null)
    {
        var request = (start ?? new WarmStart()).ToProto();
        request.AgentId = Id;
        request.Sequence = _session.NextSequence();
        request.Checkpoint = checkpoint;
        return CallAsync(Service.LoadAgentAsync, request);
    }

    public Task KeepAliveAsync() =>
        CallAsync(Service.KeepAgentAliveAsync, new V1.KeepAgentAliveRequest { AgentId = Id });

    public Task CloseAsync() => CallAsync(Service.CloseAgentAsync, new V1.CloseAgentRequest { AgentId = Id });

    public ValueTask DisposeAsync() => _session.DisposeAsync();

    private Task<TReply> CallAsync<TRequest, TReply>(
        Func<TRequest, CallOptions, AsyncUnaryCall<TReply>> method,
        TRequest request
    ) => connection.CallAsync(method, request, cancellationToken).AsTask();
}
