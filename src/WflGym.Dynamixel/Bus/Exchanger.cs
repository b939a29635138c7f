using Polly;
using Polly.Retry;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Dynamixel.Bus;

/// <summary>Sends a request and gathers its replies: all of them, from one attempt, and none that answers an earlier request.</summary>
/// <param name="line">The open line.</param>
/// <param name="clock">Times the waits.</param>
/// <param name="replyTimeout">The wait for replies, beyond their time on the wire. With its retries an exchange takes at most four of these.</param>
internal sealed class Exchanger(ISerialLine line, Clock clock, TimeSpan replyTimeout)
{
    public const int Attempts = 3,
        TimeoutsPerExchange = 4;

    private const int ReplyOverhead = 11,
        ShortestMarker = ControlTable.IndirectSlots + 1,
        MarkerSizes = ControlTable.IndirectSlots;

    // A servo's default Return Delay Time.
    private static readonly TimeSpan Turnaround = TimeSpan.FromMilliseconds(0.5);

    private static readonly ResiliencePipeline<Attempt> Retries = new ResiliencePipelineBuilder<Attempt>()
        .AddRetry(
            new RetryStrategyOptions<Attempt>
            {
                MaxRetryAttempts = Attempts - 1,
                Delay = TimeSpan.Zero,
                ShouldHandle = static arguments => new ValueTask<bool>(
                    arguments.Outcome.Result is { Missing: not null, IsOutOfTime: false }
                ),
            }
        )
        .Build();

    private readonly PacketParser _parser = new();
    private readonly byte[] _buffer = new byte[1024];
    private int _markers;
    private bool _isListening;

    // What is left of this exchange's time. Only waiting for servos uses it up, so that a stall of the host is not blamed on them.
    private TimeSpan _patience;

    // Whether a reply to an abandoned request, or to an earlier owner of the port, may still arrive.
    private bool _mayLag = true;

    /// <summary>How many attempts have failed since the line was opened.</summary>
    public long FailedAttempts { get; private set; }

    public void Send(Packet request)
    {
        // Bounded, since a faulty adapter can babble without end.
        for (int reads = 0; reads < 64 && line.Read(_buffer, TimeSpan.Zero) > 0; reads++) { }

        _parser.Clear();
        _isListening = true;
        line.Write(request.Encode());
    }

    /// <summary>Returns one reply of <paramref name="size"/> data bytes from each of <paramref name="ids"/>, in that order.</summary>
    public Packet[] Exchange(Packet request, IReadOnlyList<byte> ids, int size)
    {
        _patience = WireTime(request, ids.Count, size) + (TimeoutsPerExchange * replyTimeout);
        var last = Retries.Execute(() =>
        {
            var attempt = _mayLag && CatchUp(ids[0]) is { Missing: not null } failed ? failed : Try(request, ids, size);
            FailedAttempts += attempt.Missing is null ? 0 : 1;
            return attempt;
        });
        if (last.Missing is { } silent)
        {
            string what = last.SawDamage
                ? "only damaged replies. Check its cable, and that no other servo has its id"
                : "no reply in time. Check its cable and the power supply";
            throw new BusException(BusFailure.NoReply, Invariant($"Servo {silent} gave {what}."));
        }

        return Array.Find(last.Replies, reply => reply.Error != StatusError.None) is { Parameters: not null } refusal
            ? throw new BusException(
                BusFailure.Rejected,
                Invariant(
                    $"Servo {refusal.Id} rejected a {request.Instruction} with error {(int)refusal.Error} ({refusal.Error})."
                )
            )
            : last.Replies;
    }

    /// <summary>Pings once, or every id at once. Silence is an answer here, and a late reply to an earlier ping is as good as a new one.</summary>
    public List<Packet> Ping(byte id)
    {
        var request = Requests.Ping(id);
        Send(request);
        _mayLag = true;

        // Servos answer a broadcast in the order of their ids, up to 3 ms apart for each possible id.
        var deadline =
            clock.Now
            + WireTime(request, 1, 3)
            + replyTimeout
            + TimeSpan.FromMilliseconds(id == Packet.Broadcast ? 3 * Packet.HighestId : 0);
        var replies = new List<Packet>();
        while (
            (id == Packet.Broadcast || replies.Count == 0)
            && Receive(deadline, out var reply) is not ParseOutcome.NeedMore and var outcome
        )
        {
            if (
                outcome == ParseOutcome.Packet
                && reply is { Instruction: Instruction.Status, Parameters.Length: 4 }
                && (id == Packet.Broadcast || reply.Id == id)
            )
            {
                replies.Add(reply);
            }
        }

        return replies;
    }

    // Replies carry no sequence number, but they keep their order. So a read of a size that no other recent request had is a marker:
    // once its reply is in, nothing older can follow.
    private Attempt CatchUp(byte id)
    {
        int size = ShortestMarker + (_markers = (_markers + 1) % MarkerSizes);
        return Try(Requests.Read(id, ControlTable.IndirectAddresses, size), [id], size);
    }

    private Attempt Try(Packet request, IReadOnlyList<byte> ids, int size)
    {
        Send(request);
        var (start, wait) = (clock.Now, Shorter(_patience, WireTime(request, ids.Count, size) + replyTimeout));
        var (replies, sawDamage) = (new Packet[ids.Count], false);

        // Even after a damaged reply, listen until the last servo has had its turn: the line is half duplex.
        while (
            replies[^1].Parameters is null
            && Receive(start + wait, out var reply) is not ParseOutcome.NeedMore and var outcome
        )
        {
            if (
                outcome == ParseOutcome.Corrupt
                || reply is { Instruction: Instruction.Status, Error: StatusError.BadCrc }
            )
            {
                sawDamage = true;
            }
            else if (
                reply.Instruction == Instruction.Status
                && (reply.Data.Length == size || reply.Error != StatusError.None)
                && IndexOf(ids, reply.Id) is >= 0 and int index
            )
            {
                replies[index] = reply;
            }
        }

        _patience -= Shorter(wait, clock.Now - start);
        int gap = Array.FindIndex(replies, reply => reply.Parameters is null);
        _mayLag = replies[^1].Parameters is null || replies[^1].Error != StatusError.None;
        return new Attempt(replies, gap < 0 ? null : ids[gap], sawDamage, _patience <= TimeSpan.Zero);
    }

    private ParseOutcome Receive(TimeSpan deadline, out Packet packet)
    {
        ParseOutcome outcome;
        while ((outcome = _parser.Next(out packet)) == ParseOutcome.NeedMore && _isListening)
        {
            // A host that was itself held up takes one last look, for what arrived meanwhile.
            var left = deadline - clock.Now;
            int count = line.Read(_buffer, left);
            _isListening = left > TimeSpan.Zero && count > 0;
            _parser.Feed(_buffer.AsSpan(0, count));
        }

        return outcome;
    }

    private static TimeSpan Shorter(TimeSpan one, TimeSpan other) => one < other ? one : other;

    private static int IndexOf(IReadOnlyList<byte> ids, byte id) =>
        Enumerable.Range(0, ids.Count).FirstOrDefault(index => ids[index] == id, -1);

    private TimeSpan WireTime(Packet request, int replies, int size) =>
        TimeSpan.FromSeconds(
            10.0 * (ReplyOverhead + request.Parameters.Length + (replies * (ReplyOverhead + size))) / line.Baud
        ) + (replies * Turnaround);

    private sealed record Attempt(Packet[] Replies, byte? Missing, bool SawDamage, bool IsOutOfTime);
}
