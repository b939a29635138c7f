using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Dynamixel.Emulation;

/// <summary>The wire between a host and emulated servos: baud rates, the time that bytes take, collisions and faults.</summary>
internal sealed class EmulatedBus(IReadOnlyList<EmulatedServo> servos, int seed)
{
    private readonly PacketParser _parser = new();
    private readonly Queue<(TimeSpan Due, byte[] Bytes)> _outgoing = new();
    private readonly Random _random = new(seed);
    private TimeSpan _busyUntil;

    /// <summary>Raised with each intact packet that the host sends, before any fault can lose it.</summary>
    public event Action<Packet>? RequestSent;

    public List<LineFault> Faults { get; } = [];

    /// <summary>When the next reply will have arrived, if one is on its way.</summary>
    public TimeSpan? NextDue => _outgoing.TryPeek(out var next) ? next.Due : null;

    /// <summary>When all the replies that are on their way will have arrived.</summary>
    public TimeSpan? LastDue => _outgoing.Count > 0 ? _outgoing.Max(reply => reply.Due) : null;

    public void Receive(ReadOnlySpan<byte> bytes, int baud, TimeSpan now)
    {
        Faults.RemoveAll(fault => fault.Count == 0 || fault.Until <= now);
        _parser.Feed(bytes);
        while (_parser.Next(out var request) is not ParseOutcome.NeedMore and var outcome)
        {
            List<EmulatedServo> listeners =
            [
                .. servos.Where(servo =>
                    servo.Baud == baud && !servo.IsBooting && Strike(LineFaultKind.Silent, servo.Id) is null
                ),
            ];
            Occupy(now, request.Parameters.Length + 10, baud);
            if (outcome == ParseOutcome.Corrupt)
            {
                Answer(
                    [
                        .. listeners
                            .Where(servo => servo.Id == request.Id)
                            .Select(servo => (servo, Packet.Reply(servo.Id, StatusError.BadCrc, false, []))),
                    ],
                    baud,
                    now
                );
            }
            else if (request.Instruction != Instruction.Status)
            {
                RequestSent?.Invoke(request);
                bool isLostToAll = Strike(LineFaultKind.LostRequest, null) is not null;
                listeners.RemoveAll(servo =>
                    isLostToAll || Strike(LineFaultKind.LostRequest, servo.Id, onlyIfNamed: true) is not null
                );
                Answer(ServoInstructions.Execute(request, listeners), baud, now);
            }
        }
    }

    /// <summary>Takes the bytes that have reached the host by now.</summary>
    public byte[] Deliver(TimeSpan now)
    {
        var bytes = new List<byte>();
        while (NextDue <= now)
        {
            bytes.AddRange(_outgoing.Dequeue().Bytes);
        }

        return [.. bytes];
    }

    /// <summary>Loses whatever was in flight, as pulling the cable does.</summary>
    public void Disconnect()
    {
        _parser.Clear();
        _outgoing.Clear();
    }

    private void Answer(List<(EmulatedServo Servo, Packet Reply)> replies, int baud, TimeSpan now)
    {
        foreach (var (servo, reply) in replies)
        {
            byte[] bytes = reply.Encode();
            bool collides = replies.Exists(other => other.Servo != servo && other.Reply.Id == reply.Id);
            if (collides || Strike(LineFaultKind.Corrupt, reply.Id) is not null)
            {
                bytes[_random.Next(bytes.Length)] ^= (byte)(1 << _random.Next(8));
            }

            _busyUntil += TimeSpan.FromMicroseconds(2 * servo.Memory[ControlTable.ReturnDelayTime]);
            Occupy(now, bytes.Length, baud);
            if (Strike(LineFaultKind.LostReply, reply.Id) is null)
            {
                _outgoing.Enqueue((_busyUntil + (Strike(LineFaultKind.Late, reply.Id)?.Delay ?? TimeSpan.Zero), bytes));
            }
        }
    }

    private void Occupy(TimeSpan now, int bytes, int baud) =>
        _busyUntil = (_busyUntil > now ? _busyUntil : now) + TimeSpan.FromSeconds(10.0 * bytes / Math.Max(baud, 9600));

    private LineFault? Strike(LineFaultKind kind, byte? id, bool onlyIfNamed = false)
    {
        var fault = Faults.Find(fault =>
            fault.Kind == kind
            && fault.Count > 0
            && (fault.Id == id || (fault.Id is null && !onlyIfNamed))
            && _random.NextDouble() < fault.Rate
        );
        fault?.Count -= 1;
        return fault;
    }
}
