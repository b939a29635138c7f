namespace WflGym.Conformance;

/// <summary>One environment under check. It closes whatever sessions a rule opened.</summary>
internal sealed class EnvironmentProbe(
    Connection connection,
    EnvironmentDescription description,
    CancellationToken cancellationToken
) : IAsyncDisposable
{
    private const int TraceLength = 5;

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

    /// <summary>
    /// Plays a few steps from fixed seeds in a session of its own. <paramref name="step"/> makes each, in its own way.
    /// </summary>
    public async Task<List<V1.StepResponse>> TraceAsync(
        Func<ProbeSession, V1.StepRequest, Task<V1.StepResponse>>? step = null,
        int? copies = null
    )
    {
        var session = await OpenAsync(copies);
        await session.ResetAsync();
        var replies = new List<V1.StepResponse>();
        while (replies.Count < TraceLength && !replies.Exists(ProbeSession.AnyEnded))
        {
            var request = session.NextStep();
            replies.Add(await (step?.Invoke(session, request) ?? session.SendAsync(request)));
        }

        await session.CloseAsync();
        return replies;
    }

    /// <summary>
    /// The steps made in a special way must give what plain steps give, as far as the environment is deterministic.
    /// </summary>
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
                $"{what}, step {index + 1} differs: observations {left.Observations.ToCore()}",
                $"against {right.Observations.ToCore()}; rewards, flags and info must agree too."
            );
        }
    }
}
