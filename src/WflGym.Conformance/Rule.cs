using Grpc.Core;
using WflGym.Spaces;

namespace WflGym.Conformance;

internal enum Verdict
{
    Kept,
    Broken,
    NotChecked,
}

/// <summary>A rule of the contract. <paramref name="Check"/> returns if it is kept.</summary>
internal sealed record Rule<TTarget>(string Name, string Statement, Func<TTarget, Task> Check);

/// <summary>How one rule fared on one environment or kind of agent.</summary>
internal sealed record RuleOutcome(string Subject, string Rule, string Statement, Verdict Verdict, string Detail = "");

internal sealed class RuleException(Verdict verdict, string message) : Exception(message)
{
    public Verdict Verdict => verdict;
}

internal static class Expectations
{
    public static void Expect(bool condition, FormattableString otherwise)
    {
        if (!condition)
        {
            throw new RuleException(Verdict.Broken, Invariant(otherwise));
        }
    }

    public static void OnlyIf(bool applies, string otherwise)
    {
        if (!applies)
        {
            throw new RuleException(Verdict.NotChecked, otherwise);
        }
    }

    /// <summary>The call must fail with the reason's status code, name the reason in its details, and have a message.</summary>
    public static async Task ExpectErrorAsync(ErrorReason reason, string what, Task call)
    {
        try
        {
            await call;
        }
        catch (WflGymException error)
            when (error is { InnerException: RpcException rpc, Reason: not ErrorReason.Unavailable })
        {
            Expect(
                rpc.StatusCode == reason.Code() && rpc.DetailedReason() == reason,
                $"{what} should fail with {reason.Code()} and the reason {reason.WireName()}, but got {rpc.StatusCode} and {rpc.DetailedReason()?.WireName() ?? "no reason"}: {rpc.Status.Detail}"
            );
            Expect(rpc.Status.Detail.Length > 0, $"{what} failed with no message.");
            return;
        }

        Expect(false, $"{what} should fail with {reason.WireName()}, but succeeded.");
    }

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

    /// <summary>The same batch with a NaN as its very last element, which a server that checks as it goes finds too late.</summary>
    public static SpaceValue WithNaN(SpaceValue batch)
    {
        double[] values = batch.Leaves[^1].ToDoubles();
        values[^1] = double.NaN;
        return new SpaceValue(
            batch.Leaves.SetItem(
                batch.Leaves.Length - 1,
                NdArray.FromDoubles(DType.Float64, batch.Leaves[^1].Shape, values)
            )
        );
    }

    public static SpaceValue SampleBatch(Space space, int count, ulong seed) =>
        SpaceValue.Stack([.. Enumerable.Repeat(space.Sample(new NumpyRandom(seed)), count)]);
}
