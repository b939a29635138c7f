using Grpc.Core;
using Microsoft.Extensions.Hosting;
using WflGym.Server.Sessions;

namespace WflGym.Server.Agents;

internal sealed class AgentGrpcService(
    ServiceOptions options,
    ServerTelemetry telemetry,
    IHostApplicationLifetime lifetime
) : V1.AgentService.AgentServiceBase, IDisposable
{
    private readonly SessionTable<AgentSession> _agents = new(options, telemetry, telemetry.Agents, count =>
        ServerLimits.Require(count, options.Limits.MaxAgents, "max-agents", "open agents")
    );

    private readonly AgentMemory _memory = new(options.Limits);
    private readonly AgentStore? _store = options.StateFolder is null ? null : new AgentStore(options.StateFolder);

    /// <summary>Brings back the agents in the state folder. One that cannot be read keeps no other out.</summary>
    public async Task RestoreAsync()
    {
        foreach (string folder in _store?.Folders ?? [])
        {
            try
            {
                var stored = AgentStore.Read(folder);
                var owner = new Caller(stored.Owner, "its client before the restart");
                await _agents.OpenAsync(owner, "", () => RestoreAsync(stored, owner));
                AgentStore.MarkInUse(folder);
            }
            catch (Exception error)
            {
                telemetry.Log.NotRestored(folder, error.Message);
            }
        }
    }

    public Task StopAsync() => _agents.StopAsync();

    public void Dispose() => _store?.Dispose();

    public override async Task<V1.ListAgentKindsResponse> ListAgentKinds(
        V1.ListAgentKindsRequest request,
        ServerCallContext context
    )
    {
        var kinds = await options.Agents.ListAgentKindsAsync(context.CancellationToken);
        var response = new V1.ListAgentKindsResponse { Kinds = { kinds.Select(AgentMapping.ToProto) } };
        if (request.ObservationSpace is not null || request.ActionSpace is not null)
        {
            RequireShallow(request.ObservationSpace, request.ActionSpace);
            var kind = await options.Agents.GetDefaultKindAsync(
                request.ObservationSpace.ToCore(),
                request.ActionSpace.ToCore()
            );
            response.DefaultKind = kind?.Name ?? "";
        }

        return response;
    }

    public override async Task<V1.CreateAgentResponse> CreateAgent(
        V1.CreateAgentRequest request,
        ServerCallContext context
    )
    {
        RequireShallow(request.ObservationSpace, request.ActionSpace);
        var caller = Caller.Of(context);
        var (agent, liveness) = await _agents.OpenAsync(caller, request.RequestId, () => CreateAsync(request, caller));
        return new()
        {
            AgentId = agent.Id,
            Description = agent.Description.ToProto(),
            KeepAliveSeconds = liveness.KeepAlive.TotalSeconds,
            ExpirySeconds = liveness.Expiry.TotalSeconds,
        };
    }

    public override async Task<V1.ActResponse> Act(V1.ActRequest request, ServerCallContext context) =>
        await Find(request.AgentId, context).ActAsync(request, context.CancellationToken);

    public override Task ActStream(
        IAsyncStreamReader<V1.ActStreamRequest> requestStream,
        IServerStreamWriter<V1.ActStreamResponse> responseStream,
        ServerCallContext context
    )
    {
        string identity = Caller.IdentityOf(context);
        var waiting = context.CancellationToken;
        return RequestStream.AnswerAsync(requestStream, responseStream, AnswerAsync, lifetime.ApplicationStopping);

        async ValueTask<V1.ActStreamResponse> AnswerAsync(V1.ActStreamRequest request)
        {
            var act = request.Act ?? throw RequestStream.Empty("act");
            return new() { Act = await _agents.Find(act.AgentId, identity).ActAsync(act, waiting) };
        }
    }

    public override async Task<V1.ObserveResponse> Observe(V1.ObserveRequest request, ServerCallContext context) =>
        await Find(request.AgentId, context).ObserveAsync(request, context.CancellationToken);

    public override Task ObserveStream(
        IAsyncStreamReader<V1.ObserveStreamRequest> requestStream,
        IServerStreamWriter<V1.ObserveStreamResponse> responseStream,
        ServerCallContext context
    )
    {
        string identity = Caller.IdentityOf(context);
        var waiting = context.CancellationToken;
        return RequestStream.AnswerAsync(requestStream, responseStream, AnswerAsync, lifetime.ApplicationStopping);

        async ValueTask<V1.ObserveStreamResponse> AnswerAsync(V1.ObserveStreamRequest request)
        {
            var observe = request.Observe ?? throw RequestStream.Empty("observe");
            return new() { Observe = await _agents.Find(observe.AgentId, identity).ObserveAsync(observe, waiting) };
        }
    }

    public override async Task<V1.LearnResponse> Learn(V1.LearnRequest request, ServerCallContext context) =>
        await Find(request.AgentId, context).LearnAsync(request, context.CancellationToken);

    public override async Task<V1.GetStatisticsResponse> GetStatistics(
        V1.GetStatisticsRequest request,
        ServerCallContext context
    ) => await Find(request.AgentId, context).GetStatisticsAsync(request, context.CancellationToken);

    public override async Task<V1.SaveAgentResponse> SaveAgent(
        V1.SaveAgentRequest request,
        ServerCallContext context
    ) => await Find(request.AgentId, context).SaveAsync(request, context.CancellationToken);

    public override async Task<V1.LoadAgentResponse> LoadAgent(
        V1.LoadAgentRequest request,
        ServerCallContext context
    ) => await Find(request.AgentId, context).LoadAsync(request, context.CancellationToken);

    public override async Task<V1.DescribeCheckpointResponse> DescribeCheckpoint(
        V1.DescribeCheckpointRequest request,
        ServerCallContext context
    )
    {
        options.Limits.RequireCheckpointFits(request.Checkpoint.Length);
        var environments = await options.Environments.ListEnvironmentsAsync(context.CancellationToken);
        Space[] spaces = [.. environments.SelectMany(task => new[] { task.ObservationSpace, task.ActionSpace })];
        if (options.Agents.DescribeCheckpoint(request.Checkpoint.Memory, spaces) is not var (kind, contents))
        {
            return new();
        }

        return new()
        {
            Kind = kind,
            ObservationSpace = contents.ObservationSpace?.ToProto(),
            ActionSpace = contents.ActionSpace?.ToProto(),
            Options = contents.Options.ToProto(),
            MissingOptions = { contents.MissingOptions },
        };
    }

    public override async Task<V1.AcknowledgeRollbackResponse> AcknowledgeRollback(
        V1.AcknowledgeRollbackRequest request,
        ServerCallContext context
    ) => await Find(request.AgentId, context).AcknowledgeRollbackAsync(request, context.CancellationToken);

    public override Task<V1.KeepAgentAliveResponse> KeepAgentAlive(
        V1.KeepAgentAliveRequest request,
        ServerCallContext context
    )
    {
        Find(request.AgentId, context);
        return Task.FromResult(new V1.KeepAgentAliveResponse());
    }

    public override async Task<V1.CloseAgentResponse> CloseAgent(
        V1.CloseAgentRequest request,
        ServerCallContext context
    )
    {
        await _agents.CloseAsync(request.AgentId, Caller.IdentityOf(context));
        return new();
    }

    private static int DepthOf(V1.Space? space) =>
        space switch
        {
            { Dict: { } dict } => 1 + dict.Entries.Select(entry => DepthOf(entry.Space)).DefaultIfEmpty().Max(),
            { Tuple: { } tuple } => 1 + tuple.Spaces.Select(DepthOf).DefaultIfEmpty().Max(),
            _ => 0,
        };

    private void RequireShallow(V1.Space? observationSpace, V1.Space? actionSpace)
    {
        int depth = Math.Max(DepthOf(observationSpace), DepthOf(actionSpace));
        ServerLimits.Require(depth, options.Limits.MaxSpaceDepth, "max-space-depth", "levels of Dict and Tuple spaces");
    }

    private AgentSession Find(string id, ServerCallContext context) => _agents.Find(id, Caller.IdentityOf(context));

    private async ValueTask<AgentSession> CreateAsync(V1.CreateAgentRequest request, Caller caller)
    {
        var agent = await options.Agents.CreateAgentAsync(request.ToCore());
        try
        {
            return new AgentSession(agent, _memory.Admit(agent), caller, options, _store, telemetry);
        }
        catch
        {
            await agent.DisposeAsync();
            throw;
        }
    }

    private async ValueTask<AgentSession> RestoreAsync(StoredAgent stored, Caller owner)
    {
        var agent = await options.Agents.CreateAgentAsync(stored.Request);
        try
        {
            await agent.LoadAsync(stored.Checkpoint);
        }
        catch
        {
            await agent.DisposeAsync();
            throw;
        }

        var session = new AgentSession(agent, _memory.Count(agent), owner, options, _store, telemetry)
        {
            Id = stored.Id,
        };
        session.Continue(stored);
        return session;
    }
}
