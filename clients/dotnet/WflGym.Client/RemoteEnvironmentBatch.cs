using System.Runtime.CompilerServices;

namespace WflGym.Client;

internal sealed class RemoteEnvironmentBatch(Connection connection, V1.CreateSessionResponse created, int count)
    : IEnvironmentBatch
{
    private readonly HotStream<V1.StepStreamRequest, V1.StepStreamResponse> _steps = new(
        connection,
        connection.Environments.StepStream
    );
    private readonly RemoteSession _session = RemoteSession.Of(connection, created);

    public EnvironmentDescription Description { get; } = created.Description.ToCore();

    public int Count => count;

    public async ValueTask<BatchReset> ResetAsync(
        IReadOnlyList<ulong?>? seeds,
        IReadOnlyDictionary<string, object?>? options,
        IReadOnlyList<bool>? mask,
        CancellationToken cancellationToken
    )
    {
        var request = new V1.ResetRequest
        {
            SessionId = _session.Id,
            Sequence = _session.NextSequence(),
            Seeds = { seeds?.Select(EnvironmentMapping.ToSeed) ?? [] },
            Options = options.ToProto(),
            Mask = { mask ?? [] },
        };
        return (
            await connection
                .CallAsync(connection.Environments.ResetAsync, request, cancellationToken)
                .ConfigureAwait(false)
        ).ToCore();
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        var request = new V1.StepRequest
        {
            SessionId = _session.Id,
            Sequence = _session.NextSequence(),
            Actions = { actions },
        };
        var reply = (
            await _steps.TryExchangeAsync(new() { Step = request }, cancellationToken).ConfigureAwait(false)
        )?.Step
            ?? await connection
                .CallAsync(connection.Environments.StepAsync, request, cancellationToken)
                .ConfigureAwait(false);
        return reply.RewardPlus.Count == count && reply.Terminated.Count == count && reply.Truncated.Count == count
            ? reply.ToCore()
            : throw new WflGymException(
                ErrorReason.Internal,
                Invariant(
                    $"Expected {count} reward(s) and flag(s) from {connection.Address}, but got other numbers. Run `wflgym check` on that server."
                )
            );
    }

    public async ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken)
    {
        var size = new V1.FrameSize { Width = (uint)Math.Max(width, 0), Height = (uint)Math.Max(height, 0) };
        var request = new V1.RenderRequest
        {
            SessionId = _session.Id,
            Copy = (uint)copy,
            Size = size,
        };
        return (
            await connection
                .CallAsync(connection.Environments.RenderAsync, request, cancellationToken)
                .ConfigureAwait(false)
        ).Frame.ToCore();
    }

    public ValueTask DisposeAsync()
    {
        _steps.Dispose();
        return _session.DisposeAsync();
    }
}
