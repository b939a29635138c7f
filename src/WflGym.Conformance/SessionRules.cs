using Grpc.Core;

namespace WflGym.Conformance;

/// <summary>The rules on sessions, sequence numbers and refusals.</summary>
internal static class SessionRules
{
    /// <summary>These send no Reset or Step, so they cannot move even a faulty robot.</summary>
    public static readonly Rule<EnvironmentProbe>[] Still =
    [
        new(
            "description",
            "A session has an unguessable id, liveness times, and the description that was listed.",
            DescriptionAsync
        ),
        new("request-id", "A repeated request_id returns the same session.", RequestIdAsync),
        new("close", "A closed session is SESSION_LOST, and closing it again succeeds.", CloseAsync),
    ];

    public static readonly Rule<EnvironmentProbe>[] Moving =
    [
        new(
            "step-before-reset",
            "A step before the first reset is RESET_REQUIRED, and the session stays usable.",
            StepBeforeResetAsync
        ),
        new(
            "exactly-once",
            "A repeated sequence number gets the stored reply and does nothing, even while the first call runs.",
            ExactlyOnceAsync
        ),
        new(
            "sequence-order",
            "An older sequence number is OUT_OF_SEQUENCE, zero is INVALID_ARGUMENT, and gaps are allowed.",
            SequenceOrderAsync
        ),
        new(
            "refusals",
            "A malformed call is INVALID_ARGUMENT, changes no copy, and leaves its sequence number unused.",
            RefusalsAsync
        ),
        new("stream", "StepStream gives what Step gives, and shares its sequence numbers.", StreamAsync),
        new(
            "lease",
            "Hardware is leased at the first reset; a second session is BUSY until the first closes.",
            LeaseAsync
        ),
    ];

    private static async Task DescriptionAsync(EnvironmentProbe probe)
    {
        var created = (await probe.OpenAsync()).Created;
        ExpectLiveness(created.SessionId, created.KeepAliveSeconds, created.ExpirySeconds);
        Expect(created.Description is not null, $"CreateSession gave no description.");
        var (listed, opened) = (probe.Description, created.Description!.ToCore());
        Expect(
            (opened.Id, opened.ObservationSpace, opened.ActionSpace, opened.Horizon).Equals(
                (listed.Id, listed.ObservationSpace, listed.ActionSpace, listed.Horizon)
            ),
            $"The session's id, spaces or horizon differ from those in ListEnvironments."
        );
        OptionValues.Resolve(opened.Options);
        OptionValues.Resolve(opened.ResetOptions);
    }

    private static async Task RequestIdAsync(EnvironmentProbe probe)
    {
        string requestId = WflGymClient.NewRequestId();
        var (first, again, other) = (
            await probe.OpenAsync(requestId: requestId),
            await probe.OpenAsync(requestId: requestId),
            await probe.OpenAsync()
        );
        Expect(first.Created.SessionId == again.Created.SessionId, $"The same request_id opened a second session.");
        Expect(first.Created.SessionId != other.Created.SessionId, $"Two request ids got the same session.");
    }

    private static async Task CloseAsync(EnvironmentProbe probe)
    {
        var session = await probe.OpenAsync();
        await session.KeepAliveAsync();
        await session.CloseAsync();
        await session.CloseAsync();
        await ExpectErrorAsync(ErrorReason.SessionLost, "A keep-alive after closing", session.KeepAliveAsync());
    }

    private static async Task StepBeforeResetAsync(EnvironmentProbe probe)
    {
        var session = await probe.OpenAsync();
        await ExpectErrorAsync(ErrorReason.ResetRequired, "A step before any reset", session.StepAsync());
        await session.ResetAsync();
        await session.StepAsync();
    }

    private static async Task ExactlyOnceAsync(EnvironmentProbe probe)
    {
        await probe.ExpectPlainTraceAsync("With every step sent three times", async (session, request) =>
        {
            V1.StepResponse[] replies =
            [
                .. await Task.WhenAll(session.SendAsync(request), session.SendAsync(request)),
                await session.SendAsync(request),
            ];
            Expect(
                replies.All(replies[0].Equals),
                $"Step {request.Sequence} was sent three times, and the replies differ."
            );
            return replies[0];
        });

        var session = await probe.OpenAsync();
        var unseeded = session.NextReset();
        unseeded.Seeds.Clear();
        Expect(
            (await session.SendAsync(unseeded)).Equals(await session.SendAsync(unseeded)),
            $"A reset was sent twice, and the replies differ."
        );
    }

    private static async Task SequenceOrderAsync(EnvironmentProbe probe)
    {
        var session = await probe.OpenAsync();
        session.Sequence = 9;
        await session.ResetAsync();
        foreach (
            var (sequence, reason) in new[]
            {
                (5UL, ErrorReason.OutOfSequence),
                (10UL, ErrorReason.OutOfSequence),
                (0UL, ErrorReason.InvalidArgument),
            }
        )
        {
            var request = session.NextStep();
            request.Sequence = sequence;
            await ExpectErrorAsync(
                reason,
                Invariant($"A step numbered {sequence} after a reset numbered 10"),
                session.SendAsync(request)
            );
        }

        await session.StepAsync();
    }

    private static Task RefusalsAsync(EnvironmentProbe probe) =>
        probe.ExpectPlainTraceAsync("With refused calls before every step", async (session, request) =>
        {
            var actions = request.Actions.ToCore();
            var cutShort = request.Clone();
            cutShort.Actions[0].Data = Google.Protobuf.ByteString.CopyFrom(cutShort.Actions[0].Data.Span[1..]);
            var tooManySeeds = new V1.ResetRequest
            {
                SessionId = request.SessionId,
                Sequence = request.Sequence,
                Seeds = { new V1.Seed(), new V1.Seed(), new V1.Seed() },
            };
            await ExpectErrorAsync(
                ErrorReason.InvalidArgument,
                "A NaN action",
                session.SendAsync(request, WithNaN(actions))
            );
            await ExpectErrorAsync(
                ErrorReason.InvalidArgument,
                "An action with an axis too many",
                session.SendAsync(request, SpaceValue.Stack(actions, actions, actions))
            );
            await ExpectErrorAsync(
                ErrorReason.InvalidArgument,
                "A step with no action",
                session.SendAsync(request, new SpaceValue())
            );
            await ExpectErrorAsync(
                ErrorReason.InvalidArgument,
                "An action with a byte missing",
                session.SendAsync(cutShort)
            );
            await ExpectErrorAsync(
                ErrorReason.InvalidArgument,
                "A reset with too many seeds",
                session.SendAsync(tooManySeeds)
            );
            return await session.SendAsync(request);
        });

    private static Task StreamAsync(EnvironmentProbe probe) =>
        probe.ExpectPlainTraceAsync("Over the stream", async (session, request) =>
        {
            using var stream = probe.Connection.Environments.StepStream(
                probe.Connection.Attempt(probe.Connection.Options.CallTimeout, probe.Cancellation)
            );
            try
            {
                await stream.RequestStream.WriteAsync(new() { Step = request }, probe.Cancellation);
                Expect(
                    await stream.ResponseStream.MoveNext(),
                    $"The stream ended with neither a response nor an error."
                );
            }
            catch (RpcException error) when (error.StatusCode == StatusCode.Unimplemented)
            {
                OnlyIf(false, "the stream is optional, and this server has none");
            }

            var streamed = stream.ResponseStream.Current.Step;
            Expect(
                (await session.SendAsync(request)).Equals(streamed),
                $"Step {request.Sequence} was streamed, then repeated as a unary call, and the replies differ."
            );
            return streamed;
        });

    private static async Task LeaseAsync(EnvironmentProbe probe)
    {
        OnlyIf(probe.Description.IsHardware, "not hardware");
        var (second, first) = (await probe.OpenAsync(), await probe.OpenAsync());
        await first.ResetAsync();
        await ExpectErrorAsync(ErrorReason.Busy, "A second session's reset", second.ResetAsync());
        await first.CloseAsync();
        await second.ResetAsync();
    }
}
