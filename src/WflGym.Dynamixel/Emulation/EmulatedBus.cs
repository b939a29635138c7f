using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;

namespace WflGym.Dynamixel.Emulation;

/// <summary>The wire from a host to emulated servos: baud rates, the bytes' time, collisions and faults.</summary>
internal sealed class EmulatedBus(IReadOnlyList<EmulatedServo> servos, int seed)
{
    private const int RequestOverhead = 10;
    private const double BitsPerByte = 10;
    private const int SlowestBaud = 9600;

    private readonly PacketParser _parser = new();
    private readonly Queue<(TimeSpan Due, byte[] Bytes)> _outgoing = new();
    private readonly Random _random = new(seed);
    private (TimeSpan Due, byte[] Bytes)? _echo;
    private TimeSpan _lastRequestAt;
    private TimeSpan _busyUntil;

    /// <summary>Raised with each intact packet that the host sends, before any fault can lose it.</summary>
    public event Action<Packet>? RequestSent;

    public List<LineFault> Faults { get; } = [];

    /// <summary>When the next reply will have arrived, if one is on its way.</summary>
    public TimeSpan? NextDue => _outgoing.TryPeek(out var next) ? next.Due : null;

    /// <summary>When all the replies that are on their way will have arrived.</summary>
    public TimeSpan? LastDue => _outgoing.Count > 0 ? _outgoing.Max(reply => reply.Due) : null;

    /// <summary>When the probe of an <see cref="EmulatorLine"/> is to be echoed, if one is waiting.</summary>
    public TimeSpan? EchoDue => _echo?.Due;

    public void Receive(ReadOnlySpan<byte> bytes, int baud, TimeSpan now)
    {
        Faults.RemoveAll(fault => fault.Count == 0 || fault.Until <= now);
        _parser.Feed(bytes);
        while (_parser.Next(out var request) is not ParseOutcome.NeedMore and var outcome)
        {
            if (outcome == ParseOutcome.Packet && request.Instruction == Instruction.EmulatorProbe)
            {
                _echo = (_lastRequestAt + EmulatorLine.AllowedBy(request), request.Encode());
                continue;
            }

            _lastRequestAt = now;
            var listeners = servos.Where(servo => IsListening(servo, baud)).ToList();
            Occupy(now, request.Parameters.Length + RequestOverhead, baud);
            if (outcome == ParseOutcome.Corrupt)
            {
                Answer(ComplaintsOfDamage(request, listeners), baud, now);
            }
            else if (request.Instruction != Instruction.Status)
            {
                Answer(Execute(request, listeners), baud, now);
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

        if (_echo is { } echo && echo.Due <= now)
        {
            bytes.AddRange(echo.Bytes);
            _echo = null;
        }

        return [.. bytes];
    }

    /// <summary>Loses whatever was in flight, as pulling the cable does.</summary>
    public void Disconnect()
    {
        _parser.Clear();
        _outgoing.Clear();
        _echo = null;
    }

    private static List<(EmulatedServo, Packet)> ComplaintsOfDamage(Packet request, List<EmulatedServo> listeners)
    {
        var complaint = Packet.Reply(request.Id, StatusError.BadCrc, alert: false, []);
        return [.. listeners.Where(servo => servo.Id == request.Id).Select(servo => (servo, complaint))];
    }

    private bool IsListening(EmulatedServo servo, int baud) =>
        servo.Baud == baud && !servo.IsBooting && Strike(LineFaultKind.Silent, servo.Id) is null;

    private List<(EmulatedServo, Packet)> Execute(Packet request, List<EmulatedServo> listeners)
    {
        RequestSent?.Invoke(request);
        if (Strike(LineFaultKind.LostRequest, id: null) is not null)
        {
            return [];
        }

        listeners.RemoveAll(servo => Strike(LineFaultKind.LostRequest, servo.Id, onlyIfNamed: true) is not null);
        return ServoInstructions.Execute(request, listeners);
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
                var delay = Strike(LineFaultKind.Late, reply.Id)?.Delay ?? TimeSpan.Zero;
                _outgoing.Enqueue((_busyUntil + delay, bytes));
            }
        }
    }

    private void Occupy(TimeSpan now, int bytes, int baud)
    {
        var start = _busyUntil > now ? _busyUntil : now;
        _busyUntil = start + TimeSpan.FromSeconds(BitsPerByte * bytes / Math.Max(baud, SlowestBaud));
    }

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
