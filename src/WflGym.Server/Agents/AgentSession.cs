using System.Diagnostics;
using Google.Protobuf;
using WflGym.Server.Sessions;
using WflGym.Spaces;

namespace WflGym.Server.Agents;

internal sealed class AgentSession(
    IAgent agent,
    Caller owner,
    ServiceOptions options,
    AgentStore? store,
    ServerTelemetry telemetry
) : Session($"{agent.Description.Kind} agent", owner, telemetry)
{
    private static readonly TimeSpan SavePeriod = TimeSpan.FromMinutes(1);

    private long? _savedAt;
    private bool _mayHaveLostCalls;

    public AgentDescription Description => agent.Description;

    public ValueTask<V1.ActResponse> ActAsync(V1.ActRequest request, CancellationToken waiting) =>
        ChangeAsync(
            request.Sequence,
            async () =>
            {
                var observations = request.Observations.ToCore();
                int count = Math.Max(observations.BatchSize, 1);
                ServerLimits.Require(
                    count,
                    options.Limits.MaxBatchSize,
                    "max-batch-size",
                    "observations in a request for actions"
                );
                Description.ObservationSpace.CheckBatch(observations, count, "observations");
                var decision = await agent.ActAsync(observations, request.Deterministic, Closing);
                Telemetry.Actions.Add(count);
                return decision.ToProto();
            },
            waiting
        );

    public ValueTask<V1.ObserveResponse> ObserveAsync(V1.ObserveRequest request, CancellationToken waiting) =>
        ChangeAsync(
            request.Sequence,
            async () =>
            {
                var transitions = request.ToCore();
                transitions.Check(Description);
                await agent.ObserveAsync(transitions, CancellationToken.None);
                return new V1.ObserveResponse();
            },
            waiting
        );

    // Never interrupted, so that shutdown saves no half-learned episode.
    // It has a thread of its own, because busy pool threads would hold up every other agent's actions.
    public ValueTask<V1.LearnResponse> LearnAsync(ulong sequence, CancellationToken waiting) =>
        ChangeAsync(
            sequence,
            async () =>
            {
                long started = Stopwatch.GetTimestamp();
                var statistics = await Task
                    .Factory.StartNew(
                        () => agent.LearnAsync(CancellationToken.None).AsTask(),
                        CancellationToken.None,
                        TaskCreationOptions.LongRunning,
                        TaskScheduler.Default
                    )
                    .Unwrap();
                Telemetry.Learning.Record(Stopwatch.GetElapsedTime(started).TotalSeconds);
                return new V1.LearnResponse { Statistics = { statistics.ToDictionary() } };
            },
            waiting
        );

    public ValueTask<V1.LoadAgentResponse> LoadAsync(V1.LoadAgentRequest request, CancellationToken waiting) =>
        ChangeAsync(
            request.Sequence,
            async () =>
            {
                RequireCheckpointFits(request.Checkpoint.Length);
                await agent.LoadAsync(request.Checkpoint.Memory, CancellationToken.None);
                _savedAt = null;
                return new V1.LoadAgentResponse();
            },
            waiting
        );

    public ValueTask<IReadOnlyDictionary<string, double>> GetStatisticsAsync(CancellationToken waiting) =>
        InTurnAsync(Closing, agent.GetStatisticsAsync, waiting);

    public async ValueTask<ByteString> SaveAsync(CancellationToken waiting)
    {
        var checkpoint = await InTurnAsync(Closing, agent.SaveAsync, waiting);
        RequireCheckpointFits(checkpoint.Length);
        return UnsafeByteOperations.UnsafeWrap(checkpoint);
    }

    /// <summary>Carries on from a save. Unless that was made at shutdown, later calls may have been lost.</summary>
    public void Continue(StoredAgent stored) =>
        (Last, _mayHaveLostCalls, _savedAt) = (stored.Last, !stored.IsFinal, options.Clock.GetTimestamp());

    protected override ValueTask AfterCallAsync() =>
        store is not null
        && Last.Reply is V1.LearnResponse or V1.LoadAgentResponse
        && (_savedAt is not { } savedAt || options.Clock.GetElapsedTime(savedAt) >= SavePeriod)
            ? StoreAsync(isFinal: false)
            : default;

    protected override async ValueTask ReleaseAsync(bool shuttingDown)
    {
        await using (agent)
        {
            if (!shuttingDown)
            {
                store?.Delete(Id);
            }
            else if (store is not null)
            {
                await StoreAsync(isFinal: !_mayHaveLostCalls);
            }
        }
    }

    private ValueTask<TReply> ChangeAsync<TReply>(
        ulong sequence,
        Func<ValueTask<TReply>> call,
        CancellationToken waiting
    )
        where TReply : class, IMessage =>
        OnceAsync(sequence, _mayHaveLostCalls ? () => UnlessRolledBack(sequence, call) : call, waiting);

    private ValueTask<TReply> UnlessRolledBack<TReply>(ulong sequence, Func<ValueTask<TReply>> call)
    {
        bool lostCalls = _mayHaveLostCalls && sequence > Last.Sequence + 1;
        _mayHaveLostCalls = false;
        return !lostCalls
            ? call()
            : throw new WflGymException(
                ErrorReason.RolledBack,
                Invariant(
                    $"The server was killed, and has this agent back as it was after call {Last.Sequence}, not {sequence - 1}. Carry on from there, or load a checkpoint."
                )
            );
    }

    private async ValueTask StoreAsync(bool isFinal)
    {
        _savedAt = options.Clock.GetTimestamp();
        try
        {
            var request = new AgentRequest(Description.ObservationSpace, Description.ActionSpace)
            {
                Kind = Description.Kind,
                Options = Description.Options,
            };
            store!.Write(new StoredAgent(Id, Owner.Identity, request, Last, isFinal, await agent.SaveAsync()));
        }
        catch (Exception error) when (error is WflGymException or IOException or UnauthorizedAccessException)
        {
            Telemetry.Log.NotSaved(Name, error.Message);
        }
    }

    private void RequireCheckpointFits(int bytes) =>
        ServerLimits.Require(bytes, options.Limits.MaxCheckpointBytes, "max-checkpoint-bytes", "bytes in a checkpoint");
}
