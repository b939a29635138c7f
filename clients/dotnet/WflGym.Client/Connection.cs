using System.Diagnostics;
using System.Security.Authentication;
using Grpc.Net.Client;
using Polly;
using Polly.Retry;

namespace WflGym.Client;

/// <summary>
/// A channel whose calls have deadlines, are retried unchanged, and fail as <see cref="WflGymException"/>s that name
/// the endpoint.
/// </summary>
internal sealed class Connection : IDisposable
{
    private const int TransferTimeoutFactor = 24;

    private static readonly ResiliencePropertyKey<Patience> PatienceKey = new(nameof(Patience));

    private readonly GrpcChannel _channel;
    private readonly ResiliencePipeline _retries;
    private readonly CallErrors _errors;
    private volatile bool _hasAnswered;

    public Connection(Address address, ClientOptions options)
    {
        Address = address;
        Options = options;
        _errors = new CallErrors(address, options);
        if (Credentials.CheckToken(options.Token) is { } token)
        {
            Headers = new Metadata { { "authorization", $"Bearer {token}" } };
        }

        _channel = Channels.Open(address, options);
        Invoker = _channel.CreateCallInvoker();
        Environments = new(Invoker);
        Agents = new(Invoker);
        var retries = new RetryStrategyOptions
        {
            MaxRetryAttempts = int.MaxValue,
            BackoffType = DelayBackoffType.Exponential,
            Delay = TimeSpan.FromMilliseconds(10),
            MaxDelay = TimeSpan.FromMilliseconds(500),
            UseJitter = true,
            ShouldHandle = ShouldRetryAsync,
        };
        _retries = new ResiliencePipelineBuilder().AddRetry(retries).Build();
    }

    public Address Address { get; }

    public ClientOptions Options { get; }

    public Metadata? Headers { get; }

    public CallInvoker Invoker { get; }

    public V1.EnvironmentService.EnvironmentServiceClient Environments { get; }

    public V1.AgentService.AgentServiceClient Agents { get; }

    /// <summary>
    /// Whether the call failed on the way, so that the server may never have seen it or its reply was lost.
    /// </summary>
    public static bool IsTransient(RpcException error)
    {
        var cause = error.Status.DebugException;
        if (cause?.GetBaseException() is AuthenticationException || cause?.InnerException is AuthenticationException)
        {
            return false;
        }

        return HasTimedOut(error)
            || error.StatusCode is StatusCode.Unavailable or StatusCode.Cancelled
            || cause is IOException or HttpRequestException;
    }

    /// <summary>
    /// A deadline disposes of the response. If that is being read just then, gRPC reports the disposal, as INTERNAL.
    /// </summary>
    public static bool HasTimedOut(RpcException error) =>
        error.StatusCode == StatusCode.DeadlineExceeded || error.Status.DebugException is ObjectDisposedException;

    public CallOptions Attempt(TimeSpan timeout, CancellationToken cancellationToken) =>
        new(Headers, DateTime.UtcNow + timeout, cancellationToken);

    /// <summary>Makes a unary call. Every retry sends the same request, and so the same sequence number.</summary>
    public ValueTask<TReply> CallAsync<TRequest, TReply>(
        Func<TRequest, CallOptions, AsyncUnaryCall<TReply>> method,
        TRequest request,
        CancellationToken cancellationToken
    ) => RetryAsync(Unary(method, request), Options.AttemptTimeout, cancellationToken);

    /// <summary>
    /// The same for a checkpoint, whose first attempt is longer. Each attempt starts the transfer again, and has the
    /// server make its copies again. Pings still notice a dead connection within seconds.
    /// </summary>
    public ValueTask<TReply> TransferAsync<TRequest, TReply>(
        Func<TRequest, CallOptions, AsyncUnaryCall<TReply>> method,
        TRequest request,
        CancellationToken cancellationToken
    ) => RetryAsync(Unary(method, request), TransferTimeoutFactor * Options.AttemptTimeout, cancellationToken);

    public async ValueTask<TReply> RetryAsync<TReply>(
        Func<TimeSpan, CancellationToken, ValueTask<TReply>> attempt,
        TimeSpan firstTimeout,
        CancellationToken cancellationToken
    )
    {
        var patience = new Patience(firstTimeout);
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
            throw patience.IsSlow ? _errors.TooSlow(error) : _errors.Explain(error);
        }
        finally
        {
            ResilienceContextPool.Shared.Return(context);
        }
    }

    public void Dispose() => _channel.Dispose();

    private Func<TimeSpan, CancellationToken, ValueTask<TReply>> Unary<TRequest, TReply>(
        Func<TRequest, CallOptions, AsyncUnaryCall<TReply>> method,
        TRequest request
    ) =>
        async (timeout, cancellationToken) =>
        {
            using var call = method(request, Attempt(timeout, cancellationToken));
            return await call.ResponseAsync.ConfigureAwait(false);
        };

    private async ValueTask<bool> ShouldRetryAsync(RetryPredicateArguments<object> attempt)
    {
        if (attempt.Outcome.Exception is not RpcException error || !IsTransient(error))
        {
            return false;
        }

        var patience = attempt.Context.Properties.GetValue(PatienceKey, null!);
        if (HasTimedOut(error) && await AnswersAsync(attempt.Context.CancellationToken).ConfigureAwait(false))
        {
            // A large message on a slow link starts again with each attempt, so each gets longer.
            patience.Timeout *= 2;
            patience.SilentSince = null;
            patience.IsSlow = Stopwatch.GetElapsedTime(patience.StartedAt) >= Options.CallTimeout;
            return !patience.IsSlow;
        }

        // A server that has never answered was silent from the start. Any other gets its time from the first failure.
        patience.SilentSince ??= _hasAnswered ? Stopwatch.GetTimestamp() : patience.StartedAt;
        var allowed = _hasAnswered ? Options.ReconnectTimeout : Options.ConnectTimeout;
        return Stopwatch.GetElapsedTime(patience.SilentSince.Value) < allowed;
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

    /// <summary>How one call's waiting has gone so far.</summary>
    private sealed class Patience(TimeSpan timeout)
    {
        public long StartedAt { get; } = Stopwatch.GetTimestamp();

        public long? SilentSince { get; set; }

        public TimeSpan Timeout { get; set; } = timeout;

        public bool IsSlow { get; set; }
    }
}
