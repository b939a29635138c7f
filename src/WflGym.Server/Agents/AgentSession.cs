using System.Diagnostics;
using Google.Protobuf;
using WflGym.Server.Sessions;
using WflGym.Threading;

namespace WflGym.Server.Agents;

/// <summary>One served agent. No call that changes it is interrupted, so shutdown saves nothing half-learned.</summary>
internal sealed class AgentSession(
    IAgent agent,
    AgentMemory.Share memory,
    Caller owner,
    ServiceOptions options,
    AgentStore? store,
    ServerTelemetry telemetry
) : Session($"{agent.Description.Kind} agent", owner, telemetry)
{
    private static readonly TimeSpan SavePeriod = TimeSpan.FromMinutes(1);

    private readonly IAgent _agent = agent.WithInputChecks();
    private readonly Rollback _rollback = new();

    // Learning, saving and loading run here, because busy pool threads would hold up every other agent's actions.
    private readonly WorkerThread _thread = new("Agent");
    private long? _savedAt;

    public AgentDescription Description => _agent.Description;

    public ValueTask<V1.ActResponse> ActAsync(V1.ActRequest request, CancellationToken waiting) =>
        OnceAsync(request.Sequence, () => RunAsync(request), waiting);

    public ValueTask<V1.ObserveResponse> ObserveAsync(V1.ObserveRequest request, CancellationToken waiting) =>
        OnceAsync(request.Sequence, () => RunAsync(request), waiting);

    public ValueTask<V1.LearnResponse> LearnAsync(V1.LearnRequest request, CancellationToken waiting) =>
        OnceAsync(request.Sequence, () => RunAsync(request), waiting);

    public ValueTask<V1.LoadAgentResponse> LoadAsync(V1.LoadAgentRequest request, CancellationToken waiting) =>
        OnceAsync(request.Sequence, () => RunAsync(request), waiting);

    public ValueTask<V1.GetStatisticsResponse> GetStatisticsAsync(
        V1.GetStatisticsRequest request,
        CancellationToken waiting
    ) => InTurnAsync(request, RunAsync, waiting);

    public ValueTask<V1.SaveAgentResponse> SaveAsync(V1.SaveAgentRequest request, CancellationToken waiting) =>
        InTurnAsync(request, RunAsync, waiting);

    public ValueTask<V1.AcknowledgeRollbackResponse> AcknowledgeRollbackAsync(
        V1.AcknowledgeRollbackRequest request,
        CancellationToken waiting
    ) => InTurnAsync(request, RunAsync, waiting);

    /// <summary>Carries on from a save.</summary>
    public void Continue(StoredAgent stored)
    {
        Last = stored.Last.Reply is V1.LoadAgentResponse ? stored.Last with { Reply = LoadReply() } : stored.Last;
        _savedAt = options.Clock.GetTimestamp();
        if (!stored.IsFinal)
        {
            _rollback.Suspect(stored.Last);
        }
    }

    // A step is never followed by a save, which would make the next action late.
    protected override ValueTask AfterCallAsync()
    {
        if (store is null || Last.Reply is not (V1.LearnResponse or V1.LoadAgentResponse))
        {
            return default;
        }

        bool isDue = _savedAt is not { } savedAt || options.Clock.GetElapsedTime(savedAt) >= SavePeriod;
        return isDue ? StoreAsync(store, isFinal: false) : default;
    }

    protected override async ValueTask ReleaseAsync(bool shuttingDown)
    {
        using (memory)
        await using (_agent)
        {
            if (!shuttingDown)
            {
                store?.Delete(Id);
            }
            else if (store is not null)
            {
                await StoreAsync(store, isFinal: !_rollback.IsPending);
            }
        }
    }

    private async ValueTask<V1.ActResponse> RunAsync(V1.ActRequest request)
    {
        _rollback.BeforeChange(request.Sequence);
        var observations = request.Observations.ToCore();
        int count = observations.BatchSize;
        ServerLimits.Require(
            count,
            options.Limits.MaxBatchSize,
            "max-batch-size",
            "observations in a request for actions"
        );
        var masks = request.ActionMasks?.ToCore();
        var decision = await _agent.ActMaskedAsync(observations, masks, request.Deterministic, Closing);
        Telemetry.Actions.Add(count);
        return decision.ToProto();
    }

    private async ValueTask<V1.ObserveResponse> RunAsync(V1.ObserveRequest request)
    {
        _rollback.BeforeChange(request.Sequence);
        var transitions = request.ToCore();
        var budget = request.Budget();
        memory.RequireRoomToGrow(request.CalculateSize());
        if (request.Learn)
        {
            await _thread.RunAsync(() => _agent.ObserveAndLearnAsync(transitions, budget, CancellationToken.None));
        }
        else
        {
            await _agent.ObserveAsync(transitions, CancellationToken.None);
        }

        memory.Update();
        return new V1.ObserveResponse();
    }

    private async ValueTask<V1.LearnResponse> RunAsync(V1.LearnRequest request)
    {
        _rollback.BeforeChange(request.Sequence);
        long started = Stopwatch.GetTimestamp();
        var statistics = await _thread.RunAsync(() => _agent.LearnAsync(CancellationToken.None));
        Telemetry.Learning.Record(Stopwatch.GetElapsedTime(started).TotalSeconds);
        memory.Update();
        return new V1.LearnResponse { Statistics = { statistics.ToDictionary() } };
    }

    private async ValueTask<V1.LoadAgentResponse> RunAsync(V1.LoadAgentRequest request)
    {
        var checkpoint = request.Checkpoint.Memory;
        var start = request.ToCore();
        options.Limits.RequireCheckpointFits(checkpoint.Length);
        if (start.KeepReplay)
        {
            memory.RequireRoomToGrow(checkpoint.Length - memory.Bytes);
        }

        await _thread.RunAsync(() =>
            start == new WarmStart()
                ? _agent.LoadAsync(checkpoint, CancellationToken.None)
                : _agent.StartFromAsync(checkpoint, start, CancellationToken.None)
        );
        memory.Update();
        _rollback.Acknowledge();
        _savedAt = null;
        return LoadReply();
    }

    private async ValueTask<V1.GetStatisticsResponse> RunAsync(V1.GetStatisticsRequest request)
    {
        _rollback.BeforeRead(request.HasLastSequence ? request.LastSequence : null);
        var statistics = await _agent.GetStatisticsAsync(Closing);
        return new V1.GetStatisticsResponse { Statistics = { statistics.ToDictionary() } };
    }

    private async ValueTask<V1.SaveAgentResponse> RunAsync(V1.SaveAgentRequest request)
    {
        _rollback.BeforeRead(request.HasLastSequence ? request.LastSequence : null);
        var checkpoint = await _thread.RunAsync(() =>
            request.WithoutReplay ? _agent.SavePolicyAsync(Closing) : _agent.SaveAsync(Closing)
        );
        options.Limits.RequireCheckpointFits(checkpoint.Length);
        return new V1.SaveAgentResponse { Checkpoint = UnsafeByteOperations.UnsafeWrap(checkpoint) };
    }

    private ValueTask<V1.AcknowledgeRollbackResponse> RunAsync(V1.AcknowledgeRollbackRequest request)
    {
        _rollback.Acknowledge();
        return new(new V1.AcknowledgeRollbackResponse());
    }

    private V1.LoadAgentResponse LoadReply() => new() { Description = Description.ToProto() };

    // The call before it has succeeded, so no failure to save may pass for that call's.
    private async ValueTask StoreAsync(AgentStore folder, bool isFinal)
    {
        _savedAt = options.Clock.GetTimestamp();
        try
        {
            using var room = await folder.WaitForRoomAsync(memory.Bytes);
            var checkpoint = await _thread.RunAsync(() => _agent.SaveAsync());
            await _thread.RunAsync(() =>
            {
                folder.Write(ToStored(checkpoint, isFinal));
                return default;
            });
        }
        catch (Exception error)
        {
            Telemetry.Log.NotSaved(Name, error.Message);
        }
    }

    private StoredAgent ToStored(ReadOnlyMemory<byte> checkpoint, bool isFinal)
    {
        var request = new AgentRequest(Description.ObservationSpace, Description.ActionSpace)
        {
            Kind = Description.Kind,
            Options = Description.Options,
        };

        // A load's reply is the description, which the restored agent gives again.
        var last = Last.Reply is V1.LoadAgentResponse ? Last with { Reply = new V1.LoadAgentResponse() } : Last;
        return new StoredAgent(Id, Owner.Identity, request, last, isFinal, checkpoint);
    }
}
