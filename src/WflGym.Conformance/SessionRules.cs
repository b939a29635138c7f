using Google.Protobuf;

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
            "A malformed call is INVALID_ARGUMENT, changes nothing, and leaves its sequence number unused.",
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
        var listed = probe.Description;
        var opened = created.Description!.ToCore();
        bool hasSameSpaces =
            opened.ObservationSpace.Equals(listed.ObservationSpace) && opened.ActionSpace.Equals(listed.ActionSpace);
        Expect(
            opened.Id == listed.Id && hasSameSpaces && opened.Horizon == listed.Horizon,
            $"The session's id, spaces or horizon differ from those in ListEnvironments."
        );

        // Each default must be a valid value of its own option.
        OptionValues.Resolve(opened.Options);
        OptionValues.Resolve(opened.ResetOptions);
    }

    private static async Task RequestIdAsync(EnvironmentProbe probe)
    {
        string requestId = WflGymClient.NewRequestId();
        var first = await probe.OpenAsync(requestId: requestId);
        var again = await probe.OpenAsync(requestId: requestId);
        var other = await probe.OpenAsync();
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
        await probe.ExpectPlainTraceAsync("With every step sent three times", SendThriceAsync);

        var session = await probe.OpenAsync();
        var unseeded = session.NextReset();
        unseeded.Seeds.Clear();
        var first = await session.SendAsync(unseeded);
        var repeated = await session.SendAsync(unseeded);
        Expect(first.Equals(repeated), $"A reset was sent twice, and the replies differ.");
    }

    private static async Task<V1.StepResponse> SendThriceAsync(ProbeSession session, V1.StepRequest request)
    {
        var overlapping = await Task.WhenAll(session.SendAsync(request), session.SendAsync(request));
        var later = await session.SendAsync(request);
        Expect(overlapping.All(later.Equals), $"Step {request.Sequence} was sent three times, and the replies differ.");
        return later;
    }

    private static async Task SequenceOrderAsync(EnvironmentProbe probe)
    {
        var session = await probe.OpenAsync();
        session.Sequence = 9;
        await session.ResetAsync();
        await ExpectRefusedAsync(5, ErrorReason.OutOfSequence);
        await ExpectRefusedAsync(10, ErrorReason.OutOfSequence);
        await ExpectRefusedAsync(0, ErrorReason.InvalidArgument);
        await session.StepAsync();

        Task ExpectRefusedAsync(ulong sequence, ErrorReason reason)
        {
            var request = session.NextStep();
            request.Sequence = sequence;
            string what = Invariant($"A step numbered {sequence} after a reset numbered 10");
            return ExpectErrorAsync(reason, what, session.SendAsync(request));
        }
    }

    private static Task RefusalsAsync(EnvironmentProbe probe) =>
        probe.ExpectPlainTraceAsync("With refused calls before every step", SendAfterRefusalsAsync);

    private static async Task<V1.StepResponse> SendAfterRefusalsAsync(ProbeSession session, V1.StepRequest request)
    {
        var actions = request.Actions.ToCore();
        var tooDeep = SpaceValue.Stack(actions, actions, actions);
        var cutShort = request.Clone();
        cutShort.Actions[0].Data = ByteString.CopyFrom(cutShort.Actions[0].Data.Span[1..]);
        var tooManySeeds = new V1.ResetRequest
        {
            SessionId = request.SessionId,
            Sequence = request.Sequence,
            Seeds = { new V1.Seed(), new V1.Seed(), new V1.Seed() },
        };
        await ExpectInvalidAsync("A NaN action", session.SendAsync(request, Samples.WithNaN(actions)));
        await ExpectInvalidAsync("An action with an axis too many", session.SendAsync(request, tooDeep));
        await ExpectInvalidAsync("A step with no action", session.SendAsync(request, new SpaceValue()));
        await ExpectInvalidAsync("An action with a byte missing", session.SendAsync(cutShort));
        await ExpectInvalidAsync("A reset with too many seeds", session.SendAsync(tooManySeeds));
        return await session.SendAsync(request);
    }

    private static Task StreamAsync(EnvironmentProbe probe) =>
        probe.ExpectPlainTraceAsync("Over the stream", StreamAndRepeatAsync);

    private static async Task<V1.StepResponse> StreamAndRepeatAsync(ProbeSession session, V1.StepRequest request)
    {
        var streamed = await session.StreamAsync(request);
        var repeated = await session.SendAsync(request);
        Expect(
            repeated.Equals(streamed),
            $"Step {request.Sequence} was streamed, then repeated as a unary call, and the replies differ."
        );
        return streamed;
    }

    private static async Task LeaseAsync(EnvironmentProbe probe)
    {
        OnlyIf(probe.Description.IsHardware, "not hardware");

        // The one that is opened first resets second, so a server that leases on opening fails.
        var second = await probe.OpenAsync();
        var first = await probe.OpenAsync();
        await first.ResetAsync();
        await ExpectErrorAsync(ErrorReason.Busy, "A second session's reset", second.ResetAsync());
        await first.CloseAsync();
        await second.ResetAsync();
    }
}
