using Grpc.Core;

namespace WflGym.Conformance;

/// <summary>A session that sends exactly the requests that it is given.</summary>
internal sealed class ProbeSession(EnvironmentProbe probe, V1.CreateSessionResponse created, int copies)
{
    private const int LongestEpisode = 5000;

    private ulong _steps;

    public V1.CreateSessionResponse Created => created;

    public ulong Sequence { get; set; }

    private string Id => created.SessionId;

    private V1.EnvironmentService.EnvironmentServiceClient Service => probe.Connection.Environments;

    public static bool AnyEnded(V1.StepResponse reply) =>
        reply.Terminated.Contains(true) || reply.Truncated.Contains(true);

    /// <summary>
    /// Seeds the copies 0, 1 and so on: a server that takes 0 for "no seed" fails the rules on determinism.
    /// </summary>
    public V1.ResetRequest NextReset() =>
        new()
        {
            SessionId = Id,
            Sequence = ++Sequence,
            Seeds = { Enumerable.Range(0, copies).Select(copy => new V1.Seed { Value = (ulong)copy }) },
        };

    public V1.StepRequest NextStep() =>
        new()
        {
            SessionId = Id,
            Sequence = ++Sequence,
            Actions = { NextActions() },
        };

    public Task<V1.ResetResponse> ResetAsync() => SendAsync(NextReset());

    public Task<V1.StepResponse> StepAsync() => SendAsync(NextStep());

    public Task<V1.ResetResponse> SendAsync(V1.ResetRequest request) => CallAsync(Service.ResetAsync, request);

    public Task<V1.StepResponse> SendAsync(V1.StepRequest request) => CallAsync(Service.StepAsync, request);

    /// <summary>Sends the request with other actions in place of its own.</summary>
    public Task<V1.StepResponse> SendAsync(V1.StepRequest request, SpaceValue actions)
    {
        var changed = request.Clone();
        changed.Actions.Clear();
        changed.Actions.Add(actions);
        return SendAsync(changed);
    }

    public async Task<V1.StepResponse> StreamAsync(V1.StepRequest request)
    {
        var message = new V1.StepStreamRequest { Step = request };
        var response = await ExchangeAsync(probe.Connection, Service.StepStream, message, probe.Cancellation);
        return response.Step;
    }

    public Task<V1.RenderResponse> RenderAsync() =>
        CallAsync(Service.RenderAsync, new V1.RenderRequest { SessionId = Id });

    public Task KeepAliveAsync() =>
        CallAsync(Service.KeepSessionAliveAsync, new V1.KeepSessionAliveRequest { SessionId = Id });

    public Task CloseAsync() => CallAsync(Service.CloseSessionAsync, new V1.CloseSessionRequest { SessionId = Id });

    /// <summary>Resets, then steps until a copy's episode ends. Returns that step's reply and number.</summary>
    public async Task<(V1.StepResponse Reply, int Steps)> PlayToEndAsync()
    {
        await ResetAsync();
        for (int steps = 1; ; steps++)
        {
            var reply = await StepAsync();
            if (AnyEnded(reply))
            {
                return (reply, steps);
            }

            Expect(steps != probe.Description.Horizon, $"The horizon is {steps}, but that step was not truncated.");
            OnlyIf(steps < LongestEpisode, Invariant($"no episode ended within {LongestEpisode} steps"));
        }
    }

    // Hardware gets the middle of each range, which for the claw means "stay", instead of random actions.
    private SpaceValue NextActions()
    {
        var space = probe.Description.ActionSpace;
        return probe.Description.IsHardware
            ? SpaceValue.Stack(Samples.Middle(space))
            : Samples.Batch(space, copies, _steps++);
    }

    private Task<TReply> CallAsync<TRequest, TReply>(
        Func<TRequest, CallOptions, AsyncUnaryCall<TReply>> method,
        TRequest request
    ) => probe.Connection.CallAsync(method, request, probe.Cancellation).AsTask();
}
