using Polly;
using Polly.Retry;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Dynamixel.Bus;

/// <summary>
/// Sends a request and gathers its replies: all of them, from one attempt, and none that answers an earlier request.
/// </summary>
/// <param name="line">The open line.</param>
/// <param name="clock">Times the waits.</param>
/// <param name="replyTimeout">
/// The wait for replies, beyond their time on the wire. With its retries an exchange takes at most four of these.
/// </param>
internal sealed class Exchanger(ISerialLine line, Clock clock, TimeSpan replyTimeout)
{
    public const int Attempts = 3;
    public const int TimeoutsPerExchange = 4;

    private const int PacketOverhead = 11;
    private const int BitsPerByte = 10;
    private const int PingReplySize = 3;
    private const int ShortestMarker = ControlTable.IndirectSlots + 1;
    private const int MarkerSizes = ControlTable.IndirectSlots;

    // A servo's default Return Delay Time.
    private static readonly TimeSpan Turnaround = TimeSpan.FromMilliseconds(0.5);

    // Servos answer a broadcast in the order of their ids, up to 3 ms apart for each possible id.
    private static readonly TimeSpan BroadcastSpread = TimeSpan.FromMilliseconds(3 * Packet.HighestId);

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

    private readonly Transceiver _wire = new(line, clock);
    private int _markers;

    // What is left of this exchange's time. Only waiting for servos uses it up, and not a stall of the host.
    private TimeSpan _patience;

    // The most by which the host overslept a time-out in this exchange.
    private TimeSpan _overslept;

    // Whether a reply to an abandoned request, or to an earlier owner of the port, may still arrive.
    private bool _mayLag = true;

    /// <summary>How many attempts have failed since the line was opened.</summary>
    public long FailedAttempts { get; private set; }

    public StallMeter Stalls => _wire.Stalls;

    /// <summary>Of a request, and of some replies with this many bytes of data each.</summary>
    public static TimeSpan TimeOnWire(Packet request, int replies, int size, int baud)
    {
        int bytes = PacketOverhead + request.Parameters.Length + (replies * (PacketOverhead + size));
        return TimeSpan.FromSeconds((double)BitsPerByte * bytes / baud);
    }

    public void Send(Packet request) => _wire.Send(request, TimeSpan.Zero);

    /// <summary>Returns one reply of <paramref name="size"/> data bytes from each id, in their order.</summary>
    public Packet[] Exchange(Packet request, IReadOnlyList<byte> ids, int size)
    {
        _patience = WireTime(request, ids.Count, size) + (TimeoutsPerExchange * replyTimeout);
        _overslept = TimeSpan.Zero;
        var last = Retries.Execute(() =>
        {
            var attempt = TryInStep(request, ids, size);
            FailedAttempts += attempt.Missing is null ? 0 : 1;
            return attempt;
        });
        if (last.Missing is { } silent)
        {
            throw new BusException(BusFailure.NoReply, DescribeSilence(silent, last.SawDamage));
        }

        int refused = Array.FindIndex(last.Replies, reply => reply.Error != StatusError.None);
        if (refused >= 0)
        {
            throw Rejection(request, last.Replies[refused]);
        }

        return last.Replies;
    }

    /// <summary>
    /// Pings once, or every id at once. Silence is an answer here, and a late reply to an earlier ping is as good as a
    /// new one.
    /// </summary>
    public List<Packet> Ping(byte id)
    {
        var request = Requests.Ping(id);
        bool isBroadcast = id == Packet.Broadcast;
        var wait = WireTime(request, isBroadcast ? Packet.HighestId : 1, PingReplySize) + replyTimeout;
        _wire.Send(request, isBroadcast ? wait + BroadcastSpread : wait);
        _mayLag = true;

        var replies = new List<Packet>();
        while ((isBroadcast || replies.Count == 0) && _wire.TryReceive(out var reply, out bool isDamaged))
        {
            bool answersPing = reply is { Instruction: Instruction.Status, Parameters.Length: 1 + PingReplySize };
            if (!isDamaged && answersPing && (isBroadcast || reply.Id == id))
            {
                replies.Add(reply);
            }
        }

        return replies;
    }

    private static BusException Rejection(Packet request, Packet reply)
    {
        string error = Invariant($"error {(int)reply.Error} ({reply.Error})");
        return new(BusFailure.Rejected, Invariant($"Servo {reply.Id} rejected a {request.Instruction} with {error}."));
    }

    private static bool IsAnswer(Packet reply, int size) =>
        reply.Instruction == Instruction.Status && (reply.Data.Length == size || reply.Error != StatusError.None);

    private static bool IsAbsent(Packet reply) => reply.Parameters is null;

    private static TimeSpan Shorter(TimeSpan one, TimeSpan other) => one < other ? one : other;

    private static int IndexOf(IReadOnlyList<byte> ids, byte id) =>
        Enumerable.Range(0, ids.Count).FirstOrDefault(index => ids[index] == id, -1);

    private string DescribeSilence(byte id, bool sawDamage)
    {
        string servo = Invariant($"Servo {id}");
        if (sawDamage)
        {
            return $"{servo} gave only damaged replies. Check its cable, and that no other servo has its id.";
        }

        // What holds up the server can hold up the kernel's USB driver too, and with it a reply that was sent in time.
        if (_overslept > replyTimeout)
        {
            return $"{servo} gave no reply in time. {StallMeter.Describe(_overslept)} "
                + "If it recurs on an idle machine, check the cable.";
        }

        return $"{servo} gave no reply in time. Check its cable and the power supply.";
    }

    private Attempt TryInStep(Packet request, IReadOnlyList<byte> ids, int size)
    {
        if (_mayLag && CatchUp(ids[0]) is { Missing: not null } failed)
        {
            return failed;
        }

        return Try(request, ids, size);
    }

    // Replies carry no sequence number, but they keep their order. So a read of a size that no other recent request had
    // is a marker: once its reply is in, nothing older can follow.
    private Attempt CatchUp(byte id)
    {
        _markers = (_markers + 1) % MarkerSizes;
        int size = ShortestMarker + _markers;
        return Try(Requests.Read(id, ControlTable.IndirectAddresses, size), [id], size);
    }

    private Attempt Try(Packet request, IReadOnlyList<byte> ids, int size)
    {
        var wait = Shorter(_patience, WireTime(request, ids.Count, size) + replyTimeout);
        _wire.Send(request, wait);
        var start = clock.Now;
        var replies = new Packet[ids.Count];
        bool sawDamage = false;

        // Even after a damaged reply, listen until the last servo has had its turn: the line is half duplex.
        while (IsAbsent(replies[^1]) && _wire.TryReceive(out var reply, out bool isDamaged))
        {
            int index = IndexOf(ids, reply.Id);
            if (isDamaged || reply is { Instruction: Instruction.Status, Error: StatusError.BadCrc })
            {
                sawDamage = true;
            }
            else if (index >= 0 && IsAnswer(reply, size))
            {
                replies[index] = reply;
            }
        }

        _patience -= Shorter(wait, clock.Now - start);
        _overslept = _wire.Overslept > _overslept ? _wire.Overslept : _overslept;
        _mayLag = IsAbsent(replies[^1]) || replies[^1].Error != StatusError.None;
        int gap = Array.FindIndex(replies, IsAbsent);
        return new Attempt(replies, gap < 0 ? null : ids[gap], sawDamage, _patience <= TimeSpan.Zero);
    }

    private TimeSpan WireTime(Packet request, int replies, int size) =>
        TimeOnWire(request, replies, size, line.Baud) + (replies * Turnaround);

    private sealed record Attempt(Packet[] Replies, byte? Missing, bool SawDamage, bool IsOutOfTime);
}
