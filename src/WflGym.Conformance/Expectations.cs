using Grpc.Core;
using WflGym.Spaces;

namespace WflGym.Conformance;

/// <summary>What rules are written in. Each ends its rule by a <see cref="RuleException"/>.</summary>
internal static class Expectations
{
    /// <summary>The rule is broken unless the condition holds. The parts of the finding are joined by spaces.</summary>
    public static void Expect(bool condition, params FormattableString[] otherwise)
    {
        if (!condition)
        {
            throw new RuleException(Verdict.Broken, string.Join(' ', otherwise.Select(Invariant)));
        }
    }

    public static void OnlyIf(bool applies, string otherwise)
    {
        if (!applies)
        {
            throw new RuleException(Verdict.NotChecked, otherwise);
        }
    }

    /// <summary>The call must fail with the reason's status code, the reason in its details, and a message.</summary>
    public static async Task ExpectErrorAsync(ErrorReason reason, string what, Task call)
    {
        try
        {
            await call;
        }
        catch (WflGymException error)
            when (error is { InnerException: RpcException rpc, Reason: not ErrorReason.Unavailable })
        {
            string given = rpc.DetailedReason()?.WireName() ?? "no reason";
            Expect(
                rpc.StatusCode == reason.Code() && rpc.DetailedReason() == reason,
                $"{what} should fail with {reason.Code()} and the reason {reason.WireName()},",
                $"but got {rpc.StatusCode} and {given}: {rpc.Status.Detail}"
            );
            Expect(rpc.Status.Detail.Length > 0, $"{what} failed with no message.");
            return;
        }

        Expect(false, $"{what} should fail with {reason.WireName()}, but succeeded.");
    }

    public static Task ExpectInvalidAsync(string what, Task call) =>
        ExpectErrorAsync(ErrorReason.InvalidArgument, what, call);

    public static void ExpectBatch(Space space, SpaceValue batch, int count, string what) =>
        Expect(
            batch.Leaves.All(leaf => leaf.Shape is [var rows, ..] && rows == count) && space.HasLayoutOf(batch.Row(0)),
            $"Expected {what} as a batch of {count} with the dtypes and shapes of {space}, but got {batch}."
        );

    public static void ExpectLiveness(string id, double keepAliveSeconds, double expirySeconds)
    {
        Expect(id.Length >= 16, $"An id must be unguessable, but this one has {id.Length} characters.");
        Expect(
            keepAliveSeconds > 0 && expirySeconds > keepAliveSeconds,
            $"Expected 0 < keep_alive_seconds < expiry_seconds, but got {keepAliveSeconds} and {expirySeconds}."
        );
    }

    /// <summary>Sends one request on a stream of its own, which a server need not offer.</summary>
    public static async Task<TResponse> ExchangeAsync<TRequest, TResponse>(
        Connection connection,
        Func<CallOptions, AsyncDuplexStreamingCall<TRequest, TResponse>> open,
        TRequest request,
        CancellationToken cancellationToken
    )
        where TResponse : class
    {
        using var stream = open(connection.Attempt(connection.Options.CallTimeout, cancellationToken));
        return await ExchangeOnAsync(stream, request, cancellationToken);
    }

    public static async Task<TResponse> ExchangeOnAsync<TRequest, TResponse>(
        AsyncDuplexStreamingCall<TRequest, TResponse> stream,
        TRequest request,
        CancellationToken cancellationToken
    )
        where TResponse : class
    {
        try
        {
            await OfferAsync(stream.RequestStream, request, cancellationToken);
            bool answered = await stream.ResponseStream.MoveNext(cancellationToken);
            Expect(answered, $"The stream ended with neither a response nor an error.");
        }
        catch (RpcException error) when (error.StatusCode == StatusCode.Unimplemented)
        {
            OnlyIf(false, "the stream is optional, and this server has none");
        }

        return stream.ResponseStream.Current;
    }

    private static async Task OfferAsync<TRequest>(
        IClientStreamWriter<TRequest> requests,
        TRequest request,
        CancellationToken cancellationToken
    )
    {
        try
        {
            await requests.WriteAsync(request, cancellationToken);
        }
        catch (RpcException)
        {
            // A write that the server's refusal overtakes says only Cancelled. The read that follows has the status.
        }
    }
}
