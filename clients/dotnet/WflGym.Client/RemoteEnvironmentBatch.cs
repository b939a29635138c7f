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

    private V1.EnvironmentService.EnvironmentServiceClient Service => connection.Environments;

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
        var reply = await connection.CallAsync(Service.ResetAsync, request, cancellationToken).ConfigureAwait(false);
        return reply.ToCore();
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
        var streamed = await _steps.TryExchangeAsync(new() { Step = request }, cancellationToken).ConfigureAwait(false);
        var reply = streamed?.Step;
        reply ??= await connection.CallAsync(Service.StepAsync, request, cancellationToken).ConfigureAwait(false);
        if (reply.RewardPlus.Count != count || reply.Terminated.Count != count || reply.Truncated.Count != count)
        {
            throw WflGymException.Of(
                ErrorReason.Internal,
                $"Expected {count} reward(s) and flag(s) from {connection.Address}, but got other numbers.",
                $"Run `wflgym check` on that server."
            );
        }

        return reply.ToCore();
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
        var reply = await connection.CallAsync(Service.RenderAsync, request, cancellationToken).ConfigureAwait(false);
        return reply.Frame.ToCore();
    }

    public ValueTask DisposeAsync()
    {
        _steps.Dispose();
        return _session.DisposeAsync();
    }
}
