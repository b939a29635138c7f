using Grpc.Core;
using Microsoft.Extensions.Hosting;
using WflGym.Environments;
using WflGym.Server.Sessions;

namespace WflGym.Server.Environments;

internal sealed class EnvironmentGrpcService(
    ServiceOptions options,
    HardwareLeases leases,
    ServerTelemetry telemetry,
    IHostApplicationLifetime lifetime
) : V1.EnvironmentService.EnvironmentServiceBase
{
    private readonly SessionTable<EnvironmentSession> _sessions = new(options, telemetry, telemetry.Sessions, count =>
        ServerLimits.Require(count, options.Limits.MaxSessions, "max-sessions", "open sessions")
    );

    private long _reservedBytes;

    public Task StopAsync() => _sessions.StopAsync();

    public override async Task<V1.ListEnvironmentsResponse> ListEnvironments(
        V1.ListEnvironmentsRequest request,
        ServerCallContext context
    )
    {
        var descriptions = await options.Environments.ListEnvironmentsAsync(context.CancellationToken);
        return new() { Environments = { descriptions.Select(EnvironmentMapping.ToProto) } };
    }

    public override async Task<V1.CreateSessionResponse> CreateSession(
        V1.CreateSessionRequest request,
        ServerCallContext context
    )
    {
        var caller = Caller.Of(context);
        var (session, liveness) = await _sessions.OpenAsync(caller, request.RequestId, () =>
            CreateAsync(request, caller)
        );
        return new()
        {
            SessionId = session.Id,
            Description = session.Description.ToProto(),
            KeepAliveSeconds = liveness.KeepAlive.TotalSeconds,
            ExpirySeconds = liveness.Expiry.TotalSeconds,
        };
    }

    public override async Task<V1.ResetResponse> Reset(V1.ResetRequest request, ServerCallContext context) =>
        await Find(request.SessionId, context).ResetAsync(request, context.CancellationToken);

    public override async Task<V1.StepResponse> Step(V1.StepRequest request, ServerCallContext context) =>
        await Find(request.SessionId, context).StepAsync(request, context.CancellationToken);

    public override Task StepStream(
        IAsyncStreamReader<V1.StepStreamRequest> requestStream,
        IServerStreamWriter<V1.StepStreamResponse> responseStream,
        ServerCallContext context
    )
    {
        string identity = Caller.IdentityOf(context);
        var waiting = context.CancellationToken;
        return RequestStream.AnswerAsync(requestStream, responseStream, AnswerAsync, lifetime.ApplicationStopping);

        async ValueTask<V1.StepStreamResponse> AnswerAsync(V1.StepStreamRequest request)
        {
            var step = request.Step ?? throw RequestStream.Empty("step");
            return new() { Step = await _sessions.Find(step.SessionId, identity).StepAsync(step, waiting) };
        }
    }

    public override async Task<V1.RenderResponse> Render(V1.RenderRequest request, ServerCallContext context)
    {
        var session = Find(request.SessionId, context);
        var (width, height) = SizeOf(request.Size) ?? session.Description.FrameSize ?? default;
        int side = Math.Max(width, height);
        ServerLimits.Require(side, options.Limits.MaxFrameSide, "max-frame-side", "pixels along a frame's side");
        var frame = await session.RenderAsync(request.Copy.ToCount(), width, height, context.CancellationToken);
        return new() { Frame = frame.ToProto() };
    }

    public override Task<V1.KeepSessionAliveResponse> KeepSessionAlive(
        V1.KeepSessionAliveRequest request,
        ServerCallContext context
    )
    {
        Find(request.SessionId, context);
        return Task.FromResult(new V1.KeepSessionAliveResponse());
    }

    public override async Task<V1.CloseSessionResponse> CloseSession(
        V1.CloseSessionRequest request,
        ServerCallContext context
    )
    {
        await _sessions.CloseAsync(request.SessionId, Caller.IdentityOf(context));
        return new();
    }

    private static (int Width, int Height)? SizeOf(V1.FrameSize? size) =>
        size is null ? null : (size.Width.ToCount(), size.Height.ToCount());

    private static AutoresetMode ModeOf(V1.AutoresetMode mode) =>
        mode == V1.AutoresetMode.Unspecified ? AutoresetMode.Disabled : (AutoresetMode)mode;

    private EnvironmentSession Find(string id, ServerCallContext context) =>
        _sessions.Find(id, Caller.IdentityOf(context));

    /// <summary>Refuses a batch that is too large in itself, and returns the memory that it would take.</summary>
    private long Measure(EnvironmentFactory factory, long copies)
    {
        var limits = options.Limits;
        ServerLimits.Require(copies, limits.MaxBatchSize, "max-batch-size", "sub-environments in a session");
        var leaves = factory.Description.ObservationSpace.Leaves;
        long batchBytes = copies * leaves.Sum(leaf => (long)leaf.Length * leaf.DType.Size());
        ServerLimits.Require(
            batchBytes,
            limits.MaxMessageBytes,
            "max-message-bytes",
            "bytes in a batch of observations"
        );
        return (copies * factory.BytesPerCopy) + batchBytes;
    }

    private async ValueTask<EnvironmentSession> CreateAsync(V1.CreateSessionRequest request, Caller caller)
    {
        long copies = Math.Max(request.Copies, 1);
        var factory = options.Environments.Find(request.EnvironmentId);
        long bytes = Measure(factory, copies);
        long total = Interlocked.Add(ref _reservedBytes, bytes);
        try
        {
            ServerLimits.Require(
                total,
                options.Limits.MaxEnvironmentBytes,
                "max-environment-bytes",
                "bytes of environments"
            );
            var batch = await options.Environments.OpenBatchAsync(
                request.EnvironmentId,
                (int)copies,
                request.Options.ToCore(),
                ModeOf(request.AutoresetMode)
            );
            string machine = factory.Machine ?? batch.Description.Id;
            return new EnvironmentSession((LocalEnvironmentBatch)batch, machine, caller, leases, telemetry, Unreserve);
        }
        catch
        {
            Unreserve();
            throw;
        }

        void Unreserve() => Interlocked.Add(ref _reservedBytes, -bytes);
    }
}
