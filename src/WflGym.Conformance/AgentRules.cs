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

    public V1.AgentService.AgentServiceClient Service => connection.Agents;

    public ulong NextSequence() => _session.NextSequence();

    public V1.ActRequest NextAct(bool deterministic = false) =>
        new()
        {
            AgentId = created.AgentId,
            Sequence = NextSequence(),
            Observations = { SampleBatch(Description.ObservationSpace, Rows, seed: 0) },
            Deterministic = deterministic,
        };

    public async Task<V1.ObserveRequest> NextObserveAsync(double rewardPlus)
    {
        var act = NextAct();
        var (observations, decision) = (act.Observations.ToCore(), (await SendAsync(Service.ActAsync, act)).ToCore());
        var request = new Transitions(
            observations,
            decision,
            [.. Enumerable.Repeat(new RewardPair(rewardPlus, -1), Rows)],
            observations,
            new bool[Rows],
            new bool[Rows]
        ).ToProto();
        (request.AgentId, request.Sequence) = (created.AgentId, NextSequence());
        return request;
    }

    public Task<TReply> SendAsync<TRequest, TReply>(
        Func<TRequest, Grpc.Core.CallOptions, Grpc.Core.AsyncUnaryCall<TReply>> method,
        TRequest request
    ) => connection.CallAsync(method, request, cancellationToken).AsTask();

    public ValueTask DisposeAsync() => _session.DisposeAsync();
}

internal static class AgentRules
{
    public static readonly Rule<AgentProbe>[] All =
    [
        new("act", "Act gives one action in the action space for each observation.", ActAsync),
        new(
            "exactly-once",
            "A repeated Act or Learn gets the stored reply, and an older number is OUT_OF_SEQUENCE.",
            ExactlyOnceAsync
        ),
        new(
            "refusals",
            "A NaN observation or a reward of the wrong sign is INVALID_ARGUMENT, and leaves its sequence number unused.",
            RefusalsAsync
        ),
        new("checkpoint", "A loaded checkpoint restores the agent's actions.", CheckpointAsync),
        new("close", "A closed agent is SESSION_LOST, and closing it again succeeds.", CloseAsync),
    ];

    private static async Task ActAsync(AgentProbe agent)
    {
        ExpectLiveness(agent.Created.AgentId, agent.Created.KeepAliveSeconds, agent.Created.ExpirySeconds);
        foreach (bool deterministic in new[] { false, true })
        {
            var (actions, traces) = (
                await agent.SendAsync(agent.Service.ActAsync, agent.NextAct(deterministic))
            ).ToCore();
            ExpectBatch(agent.Description.ActionSpace, actions, AgentProbe.Rows, "actions");
            Expect(
                Enumerable.Range(0, AgentProbe.Rows).Select(actions.Row).All(agent.Description.ActionSpace.Contains),
                $"Some actions are out of bounds: {actions}."
            );
            Expect(
                traces is null or { Shape: [AgentProbe.Rows, ..] },
                $"Expected {AgentProbe.Rows} rows of traces or none, but got {traces}."
            );
        }
    }

    private static async Task ExactlyOnceAsync(AgentProbe agent)
    {
        var act = agent.NextAct();
        Expect(
            (await agent.SendAsync(agent.Service.ActAsync, act)).Equals(
                await agent.SendAsync(agent.Service.ActAsync, act)
            ),
            $"Act was sent twice, and the replies differ."
        );
        await agent.SendAsync(agent.Service.ObserveAsync, await agent.NextObserveAsync(rewardPlus: 1));
        var learn = new V1.LearnRequest { AgentId = act.AgentId, Sequence = agent.NextSequence() };
        var replies = await Task.WhenAll(
            agent.SendAsync(agent.Service.LearnAsync, learn),
            agent.SendAsync(agent.Service.LearnAsync, learn)
        );
        Expect(
            replies[0].Equals(replies[1]),
            $"Learn was sent twice, and the statistics differ: {replies[0]} against {replies[1]}."
        );
        await ExpectErrorAsync(ErrorReason.OutOfSequence, "An old Act", agent.SendAsync(agent.Service.ActAsync, act));
    }

    private static async Task RefusalsAsync(AgentProbe agent)
    {
        var act = agent.NextAct();
        var bad = new V1.ActRequest
        {
            AgentId = act.AgentId,
            Sequence = act.Sequence,
            Observations = { WithNaN(act.Observations.ToCore()) },
        };
        await ExpectErrorAsync(
            ErrorReason.InvalidArgument,
            "A NaN observation",
            agent.SendAsync(agent.Service.ActAsync, bad)
        );
        await agent.SendAsync(agent.Service.ActAsync, act);
        await ExpectErrorAsync(
            ErrorReason.InvalidArgument,
            "A negative reward_plus",
            agent.SendAsync(agent.Service.ObserveAsync, await agent.NextObserveAsync(-1))
        );
    }

    private static async Task CheckpointAsync(AgentProbe agent)
    {
        string id = agent.Created.AgentId;
        var saved = await agent.SendAsync(agent.Service.SaveAgentAsync, new V1.SaveAgentRequest { AgentId = id });
        var before = await agent.SendAsync(agent.Service.ActAsync, agent.NextAct(deterministic: true));
        await agent.SendAsync(agent.Service.ObserveAsync, await agent.NextObserveAsync(rewardPlus: 1));
        await agent.SendAsync(
            agent.Service.LearnAsync,
            new V1.LearnRequest { AgentId = id, Sequence = agent.NextSequence() }
        );
        await agent.SendAsync(
            agent.Service.LoadAgentAsync,
            new V1.LoadAgentRequest
            {
                AgentId = id,
                Sequence = agent.NextSequence(),
                Checkpoint = saved.Checkpoint,
            }
        );
        Expect(
            before.Equals(await agent.SendAsync(agent.Service.ActAsync, agent.NextAct(deterministic: true))),
            $"Its deterministic actions differ after loading."
        );
    }

    private static async Task CloseAsync(AgentProbe agent)
    {
        var close = new V1.CloseAgentRequest { AgentId = agent.Created.AgentId };
        await agent.SendAsync(
            agent.Service.KeepAgentAliveAsync,
            new V1.KeepAgentAliveRequest { AgentId = close.AgentId }
        );
        await agent.SendAsync(agent.Service.CloseAgentAsync, close);
        await agent.SendAsync(agent.Service.CloseAgentAsync, close);
        await ExpectErrorAsync(
            ErrorReason.SessionLost,
            "Act after closing",
            agent.SendAsync(agent.Service.ActAsync, agent.NextAct())
        );
    }
}
