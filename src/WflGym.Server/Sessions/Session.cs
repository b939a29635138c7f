using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using Google.Protobuf;
using WflGym.Server.Access;

namespace WflGym.Server.Sessions;

/// <summary>
/// What environments and agents share: calls that run one at a time and exactly once, until the session closes.
/// </summary>
[SuppressMessage(
    "Design",
    "CA1001",
    Justification = "Neither holds a handle, and late calls still use them after closing."
)]
internal abstract class Session(string label, Caller owner, ServerTelemetry telemetry)
{
    private static long s_opened;

    private readonly SemaphoreSlim _turn = new(1);
    private readonly CancellationTokenSource _closing = new();

    public string Id { get; init; } = RandomNumberGenerator.GetHexString(32, lowercase: true);

    /// <summary>A name for logs and other clients, which must not learn the id.</summary>
    public string Name { get; } = Invariant($"{label} #{Interlocked.Increment(ref s_opened)}");

    public Caller Owner => owner;

    public virtual bool IsHardware => false;

    /// <summary>The last call that changed state, with its reply or error.</summary>
    protected CompletedCall Last { get; set; } = new(0, "", null, null);

    protected ServerTelemetry Telemetry => telemetry;

    /// <summary>
    /// Calls run under this and not their own token: a client that disconnects must not stop a robot half-way.
    /// </summary>
    protected CancellationToken Closing => _closing.Token;

    private bool IsShuttingDown { get; set; }

    public static WflGymException Lost() =>
        WflGymException.Of(
            ErrorReason.SessionLost,
            $"The session is lost: it was closed, it expired while its client was silent, or the server restarted.",
            $"Open a new one."
        );

    public static WflGymException ShuttingDown() =>
        new(ErrorReason.Unavailable, "The server is shutting down. Try again when it is back.");

    public virtual void OnClientSilent() { }

    /// <summary>Interrupts any running call, waits for it, and lets go of what the session holds.</summary>
    public async Task CloseAsync(bool shuttingDown)
    {
        IsShuttingDown = shuttingDown;
        await _closing.CancelAsync();
        await _turn.WaitAsync();
        try
        {
            await ReleaseAsync(shuttingDown);
        }
        finally
        {
            _turn.Release();
        }
    }

    protected abstract ValueTask ReleaseAsync(bool shuttingDown);

    /// <summary>Runs after a call has been stored and before the next begins.</summary>
    protected virtual ValueTask AfterCallAsync() => default;

    protected async ValueTask<TReply> InTurnAsync<TArgument, TReply>(
        TArgument argument,
        Func<TArgument, ValueTask<TReply>> call,
        CancellationToken waiting
    )
    {
        await _turn.WaitAsync(waiting);
        try
        {
            Closing.ThrowIfCancellationRequested();
            return await call(argument);
        }
        catch (OperationCanceledException) when (Closing.IsCancellationRequested)
        {
            throw IsShuttingDown ? ShuttingDown() : Lost();
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>A repeat waits for its turn like any call, and then finds the first one's outcome.</summary>
    protected ValueTask<TReply> OnceAsync<TReply>(
        ulong sequence,
        Func<ValueTask<TReply>> call,
        CancellationToken waiting
    )
        where TReply : class, IMessage =>
        InTurnAsync(
            (Session: this, sequence, call),
            static pending => pending.Session.RunOrRepeatAsync(pending.sequence, pending.call),
            waiting
        );

    private async ValueTask<TReply> RunOrRepeatAsync<TReply>(ulong sequence, Func<ValueTask<TReply>> call)
        where TReply : class, IMessage
    {
        string kind = typeof(TReply).Name;
        if (sequence <= Last.Sequence)
        {
            RequireRepeat(sequence, kind);
            telemetry.Repeats.Add(1);
            if (Last.Error is { } stored)
            {
                throw new WflGymException(stored.Reason, stored.Message);
            }

            return (TReply)Last.Reply!;
        }

        try
        {
            var reply = await call();
            Last = new CompletedCall(sequence, kind, reply, null);
            await AfterCallAsync();
            return reply;
        }
        catch (Exception error) when (UsesUpSequence(error))
        {
            var known = error as WflGymException ?? ErrorInterceptor.Unexpected(Name, error, telemetry);
            Last = new CompletedCall(sequence, kind, null, known);
            throw known;
        }
    }

    private bool UsesUpSequence(Exception error) =>
        error switch
        {
            WflGymException known => !known.IsRefusal,
            OperationCanceledException => !Closing.IsCancellationRequested,
            _ => true,
        };

    private void RequireRepeat(ulong sequence, string kind)
    {
        if (sequence == 0)
        {
            throw WflGymException.Invalid(
                $"Expected a sequence number of at least 1, but got 0. Number the calls 1, 2, 3 and so on."
            );
        }

        if (sequence < Last.Sequence || kind != Last.Kind)
        {
            throw WflGymException.Of(
                ErrorReason.OutOfSequence,
                $"Expected a sequence number above {Last.Sequence}, or a repeat of that very call, but got {sequence}.",
                $"Use a higher number for each new call."
            );
        }
    }
}

/// <summary>The outcome that a repeat gets. <paramref name="Kind"/> is the name of the reply's message.</summary>
internal readonly record struct CompletedCall(ulong Sequence, string Kind, IMessage? Reply, WflGymException? Error);
