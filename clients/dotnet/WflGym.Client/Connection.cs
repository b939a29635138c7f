using System.Diagnostics;
using System.Security.Authentication;
using Grpc.Net.Client;
using Polly;

namespace WflGym.Client;

/// <summary>A channel whose calls have deadlines, are retried unchanged, and fail as <see cref="WflGymException"/>s that name the endpoint.</summary>
internal sealed class Connection : IDisposable
{
    private static readonly ResiliencePropertyKey<Patience> PatienceKey = new(nameof(Patience));

    private readonly GrpcChannel _channel;
    private readonly ResiliencePipeline _retries;
    private volatile bool _hasAnswered;

    public Connection(Address address, ClientOptions options)
    {
        (Address, Options) = (address, options);
        Headers = Credentials.CheckToken(options.Token) is { } token
            ? new Metadata { { "authorization", $"Bearer {token}" } }
            : null;
        _channel = Channels.Open(address, options);
        Invoker = _channel.CreateCallInvoker();
        (Environments, Agents) = (new(Invoker), new(Invoker));
        _retries = new ResiliencePipelineBuilder()
            .AddRetry(
                new()
                {
                    MaxRetryAttempts = int.MaxValue,
                    BackoffType = DelayBackoffType.Exponential,
                    Delay = TimeSpan.FromMilliseconds(10),
                    MaxDelay = TimeSpan.FromMilliseconds(500),
                    UseJitter = true,
                    ShouldHandle = attempt =>
                        attempt.Outcome.Exception is RpcException error && IsTransient(error)
                            ? ShouldRetryAsync(
                                error,
                                attempt.Context.Properties.GetValue(PatienceKey, null!),
                                attempt.Context.CancellationToken
                            )
                            : PredicateResult.False(),
                }
            )
            .Build();
    }

    public Address Address { get; }

    public ClientOptions Options { get; }

    public Metadata? Headers { get; }

    public CallInvoker Invoker { get; }

    public V1.EnvironmentService.EnvironmentServiceClient Environments { get; }

    public V1.AgentService.AgentServiceClient Agents { get; }

    /// <summary>Whether the call failed on the way, so that the server may never have seen it or its reply was lost.</summary>
    public static bool IsTransient(RpcException error) =>
        error.Status.DebugException?.GetBaseException() is not AuthenticationException
        && error.Status.DebugException?.InnerException is not AuthenticationException
        && (
            error.StatusCode is StatusCode.Unavailable or StatusCode.DeadlineExceeded or StatusCode.Cancelled
            || error.Status.DebugException is IOException or HttpRequestException
        );

    public CallOptions Attempt(TimeSpan timeout, CancellationToken cancellationToken) =>
        new(Headers, DateTime.UtcNow + timeout, cancellationToken);

    /// <summary>Makes a unary call. Every retry sends the same request, and so the same sequence number.</summary>
    public ValueTask<TReply> CallAsync<TRequest, TReply>(
        Func<TRequest, CallOptions, AsyncUnaryCall<TReply>> method,
        TRequest request,
        CancellationToken cancellationToken
    ) =>
        RetryAsync(
            async (timeout, token) =>
            {
                using var call = method(request, Attempt(timeout, token));
                return await call.ResponseAsync.ConfigureAwait(false);
            },
            cancellationToken
        );

    public async ValueTask<TReply> RetryAsync<TReply>(
        Func<TimeSpan, CancellationToken, ValueTask<TReply>> attempt,
        CancellationToken cancellationToken
    )
    {
        var patience = new Patience(Options.AttemptTimeout);
        var context = ResilienceContextPool.Shared.Get(cancellationToken);
        context.Properties.Set(PatienceKey, patience);
        try
        {
            var reply = await _retries
                .ExecuteAsync(
                    static (context, state) => state.attempt(state.patience.Timeout, context.CancellationToken),
                    context,
                    (attempt, patience)
                )
                .ConfigureAwait(false);
            _hasAnswered = true;
            return reply;
        }
        catch (RpcException error)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw Translate(error, patience);
        }
        finally
        {
            ResilienceContextPool.Shared.Return(context);
        }
    }

    public void Dispose() => _channel.Dispose();

    private async ValueTask<bool> ShouldRetryAsync(
        RpcException error,
        Patience patience,
        CancellationToken cancellationToken
    )
    {
        if (
            error.StatusCode == StatusCode.DeadlineExceeded
            && await AnswersAsync(cancellationToken).ConfigureAwait(false)
        )
        {
            // A large message on a slow link starts again with each attempt, so each gets longer.
            (patience.SilentSince, patience.Timeout) = (null, patience.Timeout * 2);
            patience.IsSlow = Stopwatch.GetElapsedTime(patience.StartedAt) >= Options.CallTimeout;
            return !patience.IsSlow;
        }

        // A server that has never answered has been silent from the start; any other gets its full time from the first failure.
        patience.SilentSince ??= _hasAnswered ? Stopwatch.GetTimestamp() : patience.StartedAt;
        return Stopwatch.GetElapsedTime(patience.SilentSince.Value)
            < (_hasAnswered ? Options.ReconnectTimeout : Options.ConnectTimeout);
    }

    // Any reply will do, and every server has one for a session that does not exist, if only UNIMPLEMENTED.
    private async ValueTask<bool> AnswersAsync(CancellationToken cancellationToken)
    {
        try
        {
            await Environments
                .KeepSessionAliveAsync(new(), Attempt(Options.AttemptTimeout, cancellationToken))
                .ConfigureAwait(false);
            return true;
        }
        catch (RpcException error)
        {
            return !IsTransient(error);
        }
    }

    private WflGymException Translate(RpcException error, Patience patience)
    {
        string cause = (error.Status.DebugException?.GetBaseException().Message ?? error.Status.Detail).TrimEnd('.');
        var (reason, message) = error switch
        {
            _ when patience.IsSlow => (
                ErrorReason.Unavailable,
                Invariant(
                    $"The server at {Address} answers, but this call took over {Options.CallTimeout.TotalSeconds} s. Look at its log."
                )
            ),
            _ when IsTransient(error) => (
                ErrorReason.Unavailable,
                $"No answer from {Address} ({(cause.Length > 0 ? cause : "timed out")}). Check that `wflgym serve` runs there, {TlsAdvice()}."
            ),
            { Status.DebugException: not null } when Channels.UsesTls(Address, Options) => (
                ErrorReason.Unauthenticated,
                $"TLS with {Address} failed ({cause}). Check that the server uses TLS, that WFLGYM_TLS_CA signed its certificate, and that it names this host."
            ),
            _ when error.DetailedReason() is { } detailed => (
                detailed,
                detailed is ErrorReason.SessionLost or ErrorReason.Unauthenticated
                    ? $"{Address}: {error.Status.Detail}"
                    : error.Status.Detail
            ),
            _ => (error.Reason(), $"{Address} answered {error.StatusCode}: {cause}."),
        };
        return new WflGymException(reason, message, error);
    }

    private string TlsAdvice() =>
        Channels.UsesTls(Address, Options)
            ? "and whether it wants a client certificate (WFLGYM_TLS_CERT)"
            : "and whether it uses TLS (https:// or WFLGYM_TLS_CA)";

    /// <summary>How one call's waiting has gone so far.</summary>
    private sealed class Patience(TimeSpan timeout)
    {
        public long StartedAt { get; } = Stopwatch.GetTimestamp();

        public long? SilentSince { get; set; }

        public TimeSpan Timeout { get; set; } = timeout;

        public bool IsSlow { get; set; }
    }
}
