namespace WflGym.Conformance;

/// <summary>One environment under check. It closes whatever sessions a rule opened.</summary>
internal sealed class EnvironmentProbe(
    Connection connection,
    EnvironmentDescription description,
    CancellationToken cancellationToken
) : IAsyncDisposable
{
    private readonly List<RemoteSession> _opened = [];

    public EnvironmentDescription Description => description;

    public Connection Connection => connection;

    public CancellationToken Cancellation => cancellationToken;

    /// <summary>The size of batch to check with.</summary>
    public int Copies => description.IsHardware ? 1 : 2;

    public async Task<ProbeSession> OpenAsync(
        int? copies = null,
        V1.AutoresetMode autoreset = default,
        string? requestId = null
    )
    {
        var service = connection.Environments;
        var request = new V1.CreateSessionRequest
        {
            EnvironmentId = description.Id,
            Copies = (uint)(copies ?? Copies),
            AutoresetMode = autoreset,
            RequestId = requestId ?? WflGymClient.NewRequestId(),
        };
        var created = await connection.CallAsync(service.CreateSessionAsync, request, cancellationToken);
        _opened.Add(RemoteSession.Of(connection, created));
        return new ProbeSession(this, created, (int)request.Copies);
    }

    /// <summary>Plays a few steps from fixed seeds in a session of its own. <paramref name="step"/> makes each, in its own way.</summary>
    public async Task<List<V1.StepResponse>> TraceAsync(
        Func<ProbeSession, V1.StepRequest, Task<V1.StepResponse>>? step = null,
        int? copies = null
    )
    {
        var session = await OpenAsync(copies);
        await session.ResetAsync();
        var replies = new List<V1.StepResponse>();
        while (replies.Count < 5 && !(replies.Count > 0 && ProbeSession.AnyEnded(replies[^1])))
        {
            var request = session.NextStep();
            replies.Add(await (step?.Invoke(session, request) ?? session.SendAsync(request)));
        }

        await session.CloseAsync();
        return replies;
    }

    /// <summary>The steps made in a special way must give what plain steps give, as far as the environment is deterministic.</summary>
    public async Task ExpectPlainTraceAsync(string what, Func<ProbeSession, V1.StepRequest, Task<V1.StepResponse>> step)
    {
        var special = await TraceAsync(step);
        if (!description.IsNondeterministic)
        {
            ExpectSameTrace(what, await TraceAsync(), special);
        }
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var session in _opened)
        {
            await session.DisposeAsync();
        }
    }

    public static void ExpectSameTrace(string what, List<V1.StepResponse> expected, List<V1.StepResponse> actual)
    {
        foreach (var (index, (left, right)) in expected.Zip(actual).Index())
        {
            left.Diagnostics.Clear();
            right.Diagnostics.Clear();
            Expect(
                left.Equals(right),
                $"{what}, step {index + 1} differs: observations {left.Observations.ToCore()} against {right.Observations.ToCore()}; rewards, flags and info must agree too."
            );
        }
    }
}

/// <summary>A session that sends exactly the requests that it is given.</summary>
internal sealed class ProbeSession(EnvironmentProbe probe, V1.CreateSessionResponse created, int copies)
{
    private const int LongestEpisode = 5000;

    private ulong _steps;

    public V1.CreateSessionResponse Created => created;

    public ulong Sequence { get; set; }

    private V1.EnvironmentService.EnvironmentServiceClient Service => probe.Connection.Environments;

    public static bool AnyEnded(V1.StepResponse reply) =>
        reply.Terminated.Contains(true) || reply.Truncated.Contains(true);

    /// <summary>Seeds the copies 0, 1 and so on: a server that takes 0 for "no seed" fails the rules on determinism.</summary>
    public V1.ResetRequest NextReset() =>
        new()
        {
            SessionId = created.SessionId,
            Sequence = ++Sequence,
            Seeds = { Enumerable.Range(0, copies).Select(copy => new V1.Seed { Value = (ulong)copy }) },
        };

    public V1.StepRequest NextStep() =>
        new()
        {
            SessionId = created.SessionId,
            Sequence = ++Sequence,
            Actions = { NextActions() },
        };

    public Task<V1.ResetResponse> ResetAsync() => SendAsync(NextReset());

    public Task<V1.StepResponse> StepAsync() => SendAsync(NextStep());

    public Task<V1.ResetResponse> SendAsync(V1.ResetRequest request) =>
        probe.Connection.CallAsync(Service.ResetAsync, request, probe.Cancellation).AsTask();

    public Task<V1.StepResponse> SendAsync(V1.StepRequest request) =>
        probe.Connection.CallAsync(Service.StepAsync, request, probe.Cancellation).AsTask();

    public Task<V1.StepResponse> SendAsync(V1.StepRequest request, SpaceValue actions) =>
        SendAsync(
            new V1.StepRequest
            {
                SessionId = request.SessionId,
                Sequence = request.Sequence,
                Actions = { actions },
            }
        );

    public Task<V1.RenderResponse> RenderAsync() =>
        probe
            .Connection.CallAsync(
                Service.RenderAsync,
                new V1.RenderRequest { SessionId = created.SessionId },
                probe.Cancellation
            )
            .AsTask();

    public Task KeepAliveAsync() =>
        probe
            .Connection.CallAsync(
                Service.KeepSessionAliveAsync,
                new V1.KeepSessionAliveRequest { SessionId = created.SessionId },
                probe.Cancellation
            )
            .AsTask();

    public Task CloseAsync() =>
        probe
            .Connection.CallAsync(
                Service.CloseSessionAsync,
                new V1.CloseSessionRequest { SessionId = created.SessionId },
                probe.Cancellation
            )
            .AsTask();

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
            ? SpaceValue.Stack(new SpaceValue([.. space.Leaves.Select(Middle)]))
            : SampleBatch(space, copies, _steps++);

        static NdArray Middle(ArraySpace leaf) =>
            NdArray.FromDoubles(
                leaf.DType,
                leaf.Shape,
                [
                    .. Enumerable
                        .Range(0, leaf.Length)
                        .Select(leaf.BoundsAt)
                        .Select(bounds =>
                            double.IsFinite(bounds.Low + bounds.High)
                                ? (bounds.Low + bounds.High) / 2
                                : Math.Clamp(0, bounds.Low, bounds.High)
                        ),
                ]
            );
    }
}
