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

    private readonly AgentStore? _store = options.StateFolder is null ? null : new AgentStore(options.StateFolder);

    /// <summary>Brings back the agents in the state folder. One that cannot be read does not keep the others out.</summary>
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
    ) =>
        new()
        {
            Kinds =
            {
                (await options.Agents.ListAgentKindsAsync(context.CancellationToken)).Select(AgentMapping.ToProto),
            },
        };

    public override async Task<V1.CreateAgentResponse> CreateAgent(
        V1.CreateAgentRequest request,
        ServerCallContext context
    )
    {
        int depth = Math.Max(DepthOf(request.ObservationSpace), DepthOf(request.ActionSpace));
        ServerLimits.Require(depth, options.Limits.MaxSpaceDepth, "max-space-depth", "levels of Dict and Tuple spaces");
        var caller = Caller.Of(context);
        var (agent, liveness) = await _agents.OpenAsync(caller, request.RequestId, async () =>
            new AgentSession(
                await options.Agents.CreateAgentAsync(request.ToCore()),
                caller,
                options,
                _store,
                telemetry
            )
        );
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
        var (identity, waiting) = (Caller.IdentityOf(context), context.CancellationToken);
        return RequestStream.AnswerAsync(requestStream, responseStream, AnswerAsync, lifetime.ApplicationStopping);

        async ValueTask<V1.ActStreamResponse> AnswerAsync(V1.ActStreamRequest request)
        {
            var act = request.Act ?? throw RequestStream.Empty("act");
            return new() { Act = await _agents.Find(act.AgentId, identity).ActAsync(act, waiting) };
        }
    }

    public override async Task<V1.ObserveResponse> Observe(V1.ObserveRequest request, ServerCallContext context) =>
        await Find(request.AgentId, context).ObserveAsync(request, context.CancellationToken);

    public override async Task<V1.LearnResponse> Learn(V1.LearnRequest request, ServerCallContext context) =>
        await Find(request.AgentId, context).LearnAsync(request.Sequence, context.CancellationToken);

    public override async Task<V1.GetStatisticsResponse> GetStatistics(
        V1.GetStatisticsRequest request,
        ServerCallContext context
    ) =>
        new()
        {
            Statistics =
            {
                (await Find(request.AgentId, context).GetStatisticsAsync(context.CancellationToken)).ToDictionary(),
            },
        };

    public override async Task<V1.SaveAgentResponse> SaveAgent(
        V1.SaveAgentRequest request,
        ServerCallContext context
    ) => new() { Checkpoint = await Find(request.AgentId, context).SaveAsync(context.CancellationToken) };

    public override async Task<V1.LoadAgentResponse> LoadAgent(
        V1.LoadAgentRequest request,
        ServerCallContext context
    ) => await Find(request.AgentId, context).LoadAsync(request, context.CancellationToken);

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

    private AgentSession Find(string id, ServerCallContext context) => _agents.Find(id, Caller.IdentityOf(context));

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

        var session = new AgentSession(agent, owner, options, _store, telemetry) { Id = stored.Id };
        session.Continue(stored);
        return session;
    }
}
